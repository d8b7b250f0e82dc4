#include "solvers/fit/fit.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "engine/base/errors.h"
#include "engine/counts/draws/length_biased.h"
#include "engine/likelihood/pass/collapse.h"
#include "solvers/fit/columns/absorbed_columns.h"
#include "solvers/fit/conclusion.h"
#include "solvers/fit/describe.h"
#include "solvers/fit/large_factor.h"
#include "solvers/fit/level_report.h"
#include "solvers/fit/smoothness.h"
#include "solvers/fit/starts/cold_starts.h"
#include "solvers/fit/starts/poisson_guide.h"
#include "solvers/fit/starts/warm_start.h"
#include "solvers/fit/subsample.h"
#include "solvers/fit/variances.h"

namespace renewfit {
namespace {

// How near, in standard errors, an ascent gets that only finds a start: on a subsample, and among
// rivals on all rows. The winners then go on with loose curves, which are several times cheaper.
constexpr double kSubsampleDistance = 3;
constexpr double kRivalDistance = 0.2;
constexpr double kWinnerDistance = 0.02;
constexpr int kSubsampleIterations = 40;
// The same for each ascent between two changes of the penalties.
constexpr double kTuningDistance = 0.1;
constexpr int kMostTunings = 100;

Frame OnRows(Frame frame, const RowSet& rows) {
  frame.rows = rows;
  return frame;
}

class Fitter {
 public:
  Fitter(const Model& model, const Frame& frame, const FitOptions& options)
      : model_(model),
        options_(options),
        ladder_(SubsampleLadder(frame)),
        working_(WithLevels(
            model,
            FindWorkingColumns(
                model, frame,
                std::span(ladder_).first(ladder_.size() - 1).last(ladder_.size() > 1 ? 1 : 0),
                passes_))),
        coordinates_(model, working_,
                     MeanCount(model, working_, OnRows(working_.frame, ladder_[0]))),
        objective_(std::make_unique<Objective>(coordinates_, working_.frame, options.probabilities,
                                               false)),
        smoothness_(model, working_, coordinates_.mean_count()),
        variances_(working_.levels.get()),
        result_(DescribeColumns(model, working_)),
        names_(result_.AsWarmStart().names) {}

  // With a `factor`, the fit is of its narrow model, and `whole` are the options for the result.
  FitResult Run(const std::optional<LargeFactor>& factor, const FitOptions& whole) {
    std::optional<Maximum> maximum = FitWarm();
    if (!maximum) maximum = FitCold();
    const Eigen::VectorXd errors = variances_.CompleteInformation(*objective_, *maximum);
    const Eigen::VectorXd position = maximum->Polished();
    if (working_.levels) objective_->At(position, true);  // Leaves the effects at their best there.
    const Eigen::MatrixXd inverse = Conclude(*objective_, *maximum, ordinary_, options_, result_);
    // What was maximised includes the smooths' penalty.
    if (!smoothness_.empty())
      result_.log_likelihood +=
          working_.precision.dot(position.cwiseAbs2()) * objective_->rows() / 2;
    smoothness_.Report(*objective_, inverse, result_);
    ReportLevels(model_, working_, errors, result_);
    if (factor) result_ = factor->Widen(std::move(result_), *objective_, position, inverse, whole);
    ReportColumns(model_, result_);
    result_.passes = passes_ + objective_->likelihood().passes();
    return std::move(result_);
  }

 private:
  AscentPlan Stage(const char* name, int max_iterations, double rough_distance) const {
    AscentPlan stage{.max_iterations = max_iterations, .rough_distance = rough_distance};
    if (!options_.progress) return stage;
    // A checkpoint must hold the highest point so far.
    stage.progress = [this, name, best = Point{.value = -INFINITY}](
                         int iteration, const Point& point, double remaining) mutable {
      if (point.value > best.value) best = {point.position, point.value};
      Eigen::VectorXd values = coordinates_.ToCoefficients(best.position);
      working_.ToUser(values);
      options_.progress({name,
                         iteration,
                         best.value / objective_->scale(),
                         remaining,
                         {names_, {values.begin(), values.end()}}});
    };
    return stage;
  }

  std::optional<Maximum> FitAllRows(const std::vector<Start>& starts) {
    const bool tuned = !smoothness_.empty() || !variances_.empty();
    std::vector<Maximum> peaks = Maximise(
        *objective_, starts, Stage("fit", options_.max_iterations, tuned ? kTuningDistance : 0));
    if (peaks.empty()) return std::nullopt;
    return tuned ? TunePenalties(std::move(peaks[0])) : std::move(peaks[0]);
  }

  // The penalties of smooths and random effects take turns with the coefficients.
  Maximum TunePenalties(Maximum maximum) {
    for (int round = 1;; ++round) {
      const bool smoothed = smoothness_.Update(*objective_, maximum);
      const bool settled = !variances_.Update(*objective_, maximum) && !smoothed;
      const bool last =
          settled || round == kMostTunings || maximum.ending == Ending::kOutOfIterations;
      Start start{.position = maximum.Polished(), .iterations = maximum.iterations};
      if (!last) start.tested = maximum.held;
      std::vector<Maximum> peaks = Maximise(
          *objective_, {start}, Stage("fit", options_.max_iterations, last ? 0 : kTuningDistance));
      if (peaks.empty()) throw NumericalError(objective_->likelihood().report().failure);
      maximum = std::move(peaks[0]);
      if (!last) continue;
      if (!settled && maximum.ending != Ending::kOutOfIterations) {
        maximum.ending = Ending::kStuck;
        result_.warnings.emplace_back(
            "the penalties of the smooths or random effects do not settle");
      }
      return maximum;
    }
  }

  // A warm start that leads nowhere must not cost the fit that a cold one would have given.
  std::optional<Maximum> FitWarm() {
    if (!options_.warm_start) return std::nullopt;
    std::optional<Start> start = ResumeFrom(*options_.warm_start, coordinates_, names_);
    if (start) start->information = start->information.Scaled(objective_->scale());
    std::optional<Maximum> maximum = start ? FitAllRows({*start}) : std::nullopt;
    if (maximum && ((maximum->ending == Ending::kOptimum && maximum->held.empty()) ||
                    maximum->ending == Ending::kOutOfIterations))
      return maximum;
    return std::nullopt;
  }

  std::vector<Start> FitSubsample(const Frame& rung, std::vector<Start> starts) {
    Objective objective(coordinates_, rung, {.tolerance = kRoughTolerance}, true);
    const double share = objective.rows() / objective_->rows();
    std::vector<Start> scaled = starts;
    for (Start& start : scaled) start.information = start.information.Scaled(share);
    const std::vector<Maximum> peaks =
        Maximise(objective, scaled, Stage("subsample", kSubsampleIterations, kSubsampleDistance));
    if (!peaks.empty()) starts.clear();
    for (const Maximum& peak : peaks)
      starts.push_back({peak.Polished(), peak.point.information.Scaled(1 / share), true});
    return starts;
  }

  std::vector<Start> FitLoosely(std::vector<Start> starts) {
    Objective objective(coordinates_, working_.frame, {.tolerance = kRoughTolerance}, false);
    for (const double distance : {kRivalDistance, kWinnerDistance}) {
      std::vector<Maximum> peaks =
          Maximise(objective, starts, Stage("fit", options_.max_iterations, distance));
      if (!peaks.empty()) starts.clear();
      for (const Maximum& peak : peaks) {
        starts.push_back(
            {peak.point.position, peak.point.information, false, peak.iterations, peak.held});
      }
    }
    passes_ += objective.likelihood().passes();
    return starts;
  }

  Maximum FitCold() {
    const Frame lowest = FrameOfRung(working_.frame, ladder_[0]);
    auto [starts, ordinary] = FindColdStarts(coordinates_, lowest, names_, options_.progress);
    ordinary_ = ordinary;
    for (size_t rung = 0; rung + 1 < ladder_.size(); ++rung)
      starts =
          FitSubsample(rung == 0 ? lowest : FrameOfRung(working_.frame, ladder_[rung]), starts);
    // Any method but the curves is dear, and only takes the last steps.
    if (starts.size() > 1 || options_.probabilities.method > Method::kCurves)
      starts = FitLoosely(starts);
    if (auto maximum = FitAllRows(starts)) return std::move(*maximum);
    const std::string failure = objective_->likelihood().report().failure;
    if (starts[0].tested) {
      // The peak is known, so a lower one that is easier to evaluate must not pass for the fit.
      result_.warnings.push_back(
          fmt::format("the log probabilities at this fit are accurate to {} only, since at a finer "
                      "tolerance {}",
                      kRoughTolerance, failure));
      objective_ = std::make_unique<Objective>(
          coordinates_, working_.frame, ProbabilityOptions{.tolerance = kRoughTolerance}, false);
    } else {
      starts = FindFallbackStarts(coordinates_, lowest);
    }
    for (const Start& start : starts) {
      if (auto maximum = FitAllRows({start})) return std::move(*maximum);
    }
    if (failure == kInfiniteMeanWait) throw ConfigError(failure);
    throw NumericalError(
        fmt::format("the likelihood cannot be evaluated at any start: {}", failure));
  }

  const Model& model_;
  const FitOptions& options_;
  int passes_ = 0;
  std::vector<RowSet> ladder_;
  WorkingColumns working_;
  Coordinates coordinates_;
  std::unique_ptr<Objective> objective_;
  Eigen::VectorXd ordinary_;
  Smoothness smoothness_;
  Variances variances_;
  FitResult result_;
  std::vector<std::string> names_;
};

}  // namespace

FitResult Fit(const Model& model, const Frame& frame, const FitOptions& options) {
  // Clusters are told by the table's rows, which collapsing would lose.
  const Frame rows = options.cluster ? frame : CollapseRows(frame);
  const std::optional<LargeFactor> factor = LargeFactor::Of(model, rows, options);
  if (!factor) return Fitter(model, rows, options).Run(factor, options);
  FitOptions narrow = options;
  narrow.covariance = Covariance::kHessian;
  return Fitter(factor->model(), factor->frame(), narrow).Run(factor, options);
}

}  // namespace renewfit
