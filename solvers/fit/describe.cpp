#include "solvers/fit/describe.h"

#include <fmt/format.h>

#include "engine/base/wording.h"
#include "engine/model/frame/names.h"
#include "engine/predict/estimable.h"

namespace renewfit {

std::vector<Coefficient> DescribeCoefficients(const Model& model, const Frame& frame) {
  std::vector<Coefficient> coefficients;
  const std::vector<std::string> names = CoefficientNames(model, frame);
  for (int p = 0; p < std::ssize(frame.designs); ++p) {
    for (const DesignCoefficient& column : frame.designs[p].coefficients) {
      coefficients.push_back(
          {.name = names[coefficients.size()],
           .parameter = p,
           .term = column.term,
           .state = column.no_events ? CoefficientState::kNoEvents : CoefficientState::kEstimated,
           .std_error = NAN,
           .separated = column.separated,
           .penalised = column.penalised || !column.smooth.empty()});
    }
  }
  return coefficients;
}

FitResult DescribeColumns(const Model& model, const WorkingColumns& working) {
  FitResult result{.coefficients = DescribeCoefficients(model, working.frame),
                   .degrees_of_freedom = working.size()};
  for (int j = 0; j < working.size(); ++j) {
    CoefficientState& state = result.coefficients[j].state;
    if (working.free[j] || state == CoefficientState::kNoEvents) continue;
    state = CoefficientState::kAliased;
    --result.degrees_of_freedom;
  }
  Directions aliases;
  for (const auto& [column, direction] : working.aliases) aliases.push_back(direction);
  if (working.idle_levels.size() > 0) aliases.emplace_back(working.size());
  result.unestimable = MixtureOf(aliases);

  // A random grouping adds its variance. The absorbed ones have the intercept among their levels.
  size_t absorbed = 0;
  for (const Grouping& grouping : working.frame.groupings) {
    result.degrees_of_freedom += grouping.random ? 1 : 0;
    absorbed += grouping.random ? 0 : grouping.size();
  }
  if (absorbed > 0)
    result.degrees_of_freedom += static_cast<int>(absorbed - working.redundant_levels - 1);
  return result;
}

void ReportColumns(const Model& model, FitResult& result) {
  std::vector<std::string> aliased;
  for (Coefficient& coefficient : result.coefficients) {
    if (coefficient.state == CoefficientState::kAliased) aliased.push_back(coefficient.name);
    if (!coefficient.separated || coefficient.state != CoefficientState::kEstimated) continue;
    coefficient.state = CoefficientState::kBoundary;
    coefficient.std_error = NAN;
  }
  if (aliased.empty()) return;
  const bool absorbs = !result.groupings.empty() && !result.groupings[0].random;
  result.warnings.insert(
      result.warnings.begin(),
      fmt::format("dropped as constant or collinear with {}earlier columns{}: {}",
                  absorbs ? "the absorbed effects and " : "",
                  model.first ? " (for later waits, among the rows with events)" : "",
                  ListSome(aliased)));
}

}  // namespace renewfit
