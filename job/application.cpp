#include "job/application.h"

#include <fmt/format.h>

#include "engine/base/errors.h"
#include "engine/base/wording.h"
#include "engine/model/frame/columns.h"

namespace renewfit {

Application Prediction(const AppliedModel& fitted, const PredictOptions& options) {
  const auto require = [](bool met, const std::string& rule) {
    if (!met) throw ConfigError(rule);
  };
  require(!options.std_error || !fitted.covariance.empty(),
          "--std-error needs the covariance of a fit, and this model has none");
  require(
      !options.std_error || std::ranges::all_of(fitted.recipe.groupings, &GroupingRecipe::random),
      "--std-error needs the errors of all effects, and absorbed ones have none; use factor() or "
      "random effects");
  require(options.max_count.value_or(0) >= 0 && options.max_count <= kMostProbabilityColumns,
          fmt::format("--max-count must be from 0 to {}", kMostProbabilityColumns));
  for (const int count : options.at_least) {
    require(count >= 0 && count <= fitted.model.max_count(),
            fmt::format("--at-least must be from 0 to {}", fitted.model.max_count()));
  }
  for (const double level : options.quantiles)
    require(level > 0 && level < 1, "--quantiles must lie between 0 and 1");
  return {PredictionNames(options), options.needs_response(),
          [&fitted, options](const Table& table, size_t first, size_t size, auto out) {
            return PredictRows(fitted, table, options, first, size, out);
          }};
}

Application Simulation(const AppliedModel& fitted, const SimulateOptions& options) {
  return {{ResponseName(fitted.model, fitted.recipe)},
          false,
          [&fitted, options](const Table& table, size_t first, size_t size, auto out) {
            return SimulateRows(fitted, table, options, first, size, out[0]);
          }};
}

std::vector<std::string> ColumnsToApply(const AppliedModel& fitted,
                                        std::span<const std::string> columns, bool response) {
  const Model& model = fitted.model;
  if (response) {
    const NeededColumns present(columns);
    const Expression count = PlanModel(model, fitted.recipe.dot_columns).response;
    if (!present.Has(count) || !(model.spec.censored.empty() || present.Has(model.spec.censored))) {
      throw ConfigError(
          fmt::format("--log-likelihood and --residuals need the response, but the data lack {}",
                      present.Has(count) ? "'" + model.spec.censored + "'" : Quote(count)));
    }
  }
  return ColumnsToPredict(model, fitted.recipe, columns, response);
}

std::vector<std::string> DescribeGaps(const Gaps& gaps) {
  std::vector<std::string> warnings;
  const auto add = [&](size_t rows, std::string_view cause,
                       std::string_view result = "missing values") {
    if (rows == 0) return;
    warnings.push_back(fmt::format("{} {}, since {}",
                                   rows == 1 ? "1 row has" : GroupDigits(rows) + " rows have",
                                   result, cause));
  };
  add(gaps.unusable, "an input is missing, unseen or out of range");
  add(gaps.unestimable, "the fit had no row that tells of such a combination of covariates");
  add(gaps.extreme, "the parameters there are too extreme");
  add(gaps.unobserved, "the response is missing, invalid or out of reach, or the weight is 0");
  add(gaps.at_most_one, "the fit saw no events in that level of the later waits",
      "a count of at most 1");
  if (!gaps.first_fault.empty()) warnings.push_back(gaps.first_fault);
  return warnings;
}

}  // namespace renewfit
