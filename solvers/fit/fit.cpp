#include "solvers/fit/fit.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "engine/base/errors.h"
#include "engine/base/wording.h"
#include "engine/counts/draws/length_biased.h"
#include "engine/likelihood/pass/collapse.h"
#include "engine/model/frame/names.h"
#include "engine/predict/estimable.h"
#include "solvers/fit/conclusion.h"
#include "solvers/fit/starts/cold_starts.h"
#include "solvers/fit/starts/poisson_guide.h"
#include "solvers/fit/starts/warm_start.h"
#include "solvers/fit/subsample.h"

namespace renewfit {
namespace {

// How near, in standard errors, an ascent gets that only finds a start: on a subsample, and among
// rivals on all rows. The winners then go on with loose curves, which are several times cheaper.
constexpr double kSubsampleDistance = 3;
constexpr double kRivalDistance = 0.2;
constexpr double kWinnerDistance = 0.02;
constexpr int kSubsampleIterations = 40;

FitResult Describe(const Model& model, const Frame& frame, const WorkingColumns& working) {
  FitResult result;
  const std::vector<std::string> names = CoefficientNames(model, frame);
  std::vector<std::string> aliased;
  for (int p = 0; p < std::ssize(frame.designs); ++p) {
    for (const DesignCoefficient& column : frame.designs[p].coefficients) {
      Coefficient coefficient{names[result.coefficients.size()], p, column.term};
      coefficient.std_error = NAN;
      coefficient.separated = column.separated;
      if (column.no_events) {
        coefficient.state = CoefficientState::kNoEvents;
      } else if (!working.free[result.coefficients.size()]) {
        coefficient.state = CoefficientState::kAliased;
        aliased.push_back(coefficient.name);
      }
      result.coefficients.push_back(coefficient);
    }
  }
  std::vector<std::vector<double>> aliases;
  for (const auto& [column, direction] : working.aliases) aliases.push_back(direction);
  result.unestimable = MixtureOf(aliases);
  result.degrees_of_freedom = working.size() - static_cast<int>(aliased.size());
  if (!aliased.empty()) {
    result.warnings.push_back(fmt::format(
        "dropped as constant or collinear with earlier columns{}: {}",
        model.first ? " (for later waits, among the rows with events)" : "", ListSome(aliased)));
  }
  return result;
}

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
        working_(FindWorkingColumns(
            model, frame,
            std::span(ladder_).first(ladder_.size() - 1).last(ladder_.size() > 1 ? 1 : 0),
            passes_)),
        coordinates_(model, working_,
                     MeanCount(model, working_, OnRows(working_.frame, ladder_[0]))),
        objective_(std::make_unique<Objective>(coordinates_, working_.frame, options.probabilities,
                                               false)),
        result_(Describe(model, frame, working_)),
        names_(result_.AsWarmStart().names) {}

  FitResult Run() {
    std::optional<Maximum> maximum = FitWarm();
    if (!maximum) maximum = FitCold();
    Conclude(*objective_, *maximum, ordinary_, options_, result_);
    // These take up the effect of a separating column, so their values serve prediction alone.
    for (Coefficient& coefficient : result_.coefficients) {
      if (!coefficient.separated || coefficient.state != CoefficientState::kEstimated) continue;
      coefficient.state = CoefficientState::kBoundary;
      coefficient.std_error = NAN;
    }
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
    std::vector<Maximum> peaks =
        Maximise(*objective_, starts, Stage("fit", options_.max_iterations, 0));
    return peaks.empty() ? std::nullopt : std::optional(std::move(peaks[0]));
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
    auto [starts, fallbacks, ordinary] =
        FindColdStarts(coordinates_, lowest, names_, options_.progress);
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
      fallbacks = starts;
    }
    for (const Start& start : fallbacks) {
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
  FitResult result_;
  std::vector<std::string> names_;
};

}  // namespace

FitResult Fit(const Model& model, const Frame& frame, const FitOptions& options) {
  // Clusters are told by the table's rows, which collapsing would lose.
  return Fitter(model, options.cluster ? frame : CollapseRows(frame), options).Run();
}

}  // namespace renewfit
