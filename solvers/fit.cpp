#include "solvers/fit.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "engine/base/errors.h"
#include "engine/model/length_biased.h"
#include "engine/pass/collapse.h"
#include "solvers/start/start_values.h"
#include "solvers/start/subsample.h"
#include "solvers/verdict.h"

namespace renewfit {
namespace {

constexpr double kSubsampleDistance = 3;  // In standard errors.
constexpr int kSubsampleIterations = 40;

FitResult Describe(const Model& model, const Frame& frame, const Basis& basis) {
  FitResult result;
  std::vector<std::string> aliased;
  for (int p = 0; p < std::ssize(frame.designs); ++p) {
    for (const DesignCoefficient& column : frame.designs[p].coefficients) {
      Coefficient coefficient{model.parameters[p].name + ":" + column.name, p, column.term};
      coefficient.std_error = NAN;
      if (column.no_events) {
        coefficient.state = CoefficientState::kNoEvents;
      } else if (!basis.free[result.coefficients.size()]) {
        coefficient.state = CoefficientState::kAliased;
        aliased.push_back(coefficient.name);
      }
      result.coefficients.push_back(coefficient);
    }
  }
  result.degrees_of_freedom = basis.size() - static_cast<int>(aliased.size());
  if (!aliased.empty()) {
    constexpr size_t kMostNamed = 20;
    result.warnings.push_back(fmt::format(
        "dropped as constant or collinear with earlier columns: {}{}",
        fmt::join(std::span(aliased).first(std::min(aliased.size(), kMostNamed)), ", "),
        aliased.size() > kMostNamed ? fmt::format(" and {} more", aliased.size() - kMostNamed)
                                    : ""));
  }
  return result;
}

class Fitter {
 public:
  Fitter(const Model& model, const Frame& frame, const FitOptions& options)
      : model_(model),
        options_(options),
        ladder_(SubsampleLadder(frame)),
        basis_(
            FindBasis(model, frame, ladder_[ladder_.size() > 1 ? ladder_.size() - 2 : 0], passes_)),
        objective_(model, basis_, frame.rows, options.probabilities, false),
        result_(Describe(model, frame, basis_)),
        names_(result_.AsWarmStart().names) {}

  FitResult Run() {
    std::optional<Maximum> maximum = FitWarm();
    if (!maximum) maximum = FitCold();
    Conclude(model_, basis_, objective_, *maximum, options_, result_);
    result_.passes = passes_ + objective_.likelihood().passes();
    return std::move(result_);
  }

 private:
  MaximiseOptions Stage(const char* name, int max_iterations, double rough_distance) const {
    MaximiseOptions stage{.max_iterations = max_iterations, .rough_distance = rough_distance};
    if (!options_.progress) return stage;
    stage.progress = [this, name](int iteration, const Point& point, double remaining) {
      Eigen::VectorXd values = objective_.chart().ToCoefficients(point.position);
      basis_.ToUser(values);
      options_.progress(
          {name, iteration, point.value, remaining, {names_, {values.begin(), values.end()}}});
    };
    return stage;
  }

  std::optional<Maximum> FitAllRows(const ResumedStart& start) {
    MaximiseOptions stage = Stage("fit", options_.max_iterations, 0);
    stage.earlier_information = start.information;
    return Maximise(objective_, start.position, stage);
  }

  // A warm start that leads nowhere must not cost the fit that a cold one would have given.
  std::optional<Maximum> FitWarm() {
    if (!options_.warm_start) return std::nullopt;
    const std::optional<ResumedStart> start =
        ResumeFrom(*options_.warm_start, model_, basis_, names_);
    std::optional<Maximum> maximum = start ? FitAllRows(*start) : std::nullopt;
    if (maximum &&
        (maximum->ending == Ending::kOptimum || maximum->ending == Ending::kOutOfIterations))
      return maximum;
    return std::nullopt;
  }

  // Climbs the subsamples. Those, and a start for another method, use the curves.
  ResumedStart Approach(const Eigen::VectorXd& position) {
    ResumedStart start{position};
    const bool other_method = options_.probabilities.method > Method::kCurves;
    for (size_t rung = 0; rung + (other_method ? 0 : 1) < ladder_.size(); ++rung) {
      Objective objective(model_, basis_, ladder_[rung], {.tolerance = 1e-8}, true);
      MaximiseOptions stage = Stage("subsample", kSubsampleIterations, kSubsampleDistance);

      stage.earlier_information = start.information * objective.weight();
      const std::optional<Maximum> maximum = Maximise(objective, start.position, stage);
      if (!maximum) continue;
      start = {maximum->Polished(), maximum->point.information / objective.weight()};
    }
    start.information *= objective_.weight();
    return start;
  }

  Maximum FitCold() {
    std::string failure;
    for (const Eigen::VectorXd& coefficients :
         ColdStarts(model_, basis_, ladder_[0], names_, options_.progress)) {
      const Eigen::VectorXd start = objective_.chart().ToPosition(coefficients);
      const ResumedStart nearer = Approach(start);
      std::optional<Maximum> maximum = FitAllRows(nearer);
      if (!maximum && nearer.position != start) maximum = FitAllRows({start});
      if (maximum) return std::move(*maximum);
      if (failure.empty()) failure = objective_.likelihood().report().failure;
    }
    if (failure == kInfiniteMeanWait) throw ConfigError(failure);
    throw NumericalError(
        fmt::format("the likelihood cannot be evaluated at any start: {}", failure));
  }

  const Model& model_;
  const FitOptions& options_;
  int passes_ = 0;
  std::vector<RowSet> ladder_;
  Basis basis_;
  Objective objective_;
  FitResult result_;
  std::vector<std::string> names_;
};

}  // namespace

FitResult Fit(const Model& model, const Frame& frame, const FitOptions& options) {
  // Clusters are told by the table's rows, which collapsing would lose.
  return Fitter(model, options.cluster ? frame : CollapseRows(frame), options).Run();
}

}  // namespace renewfit
