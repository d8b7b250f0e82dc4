#include "engine/counts/curves/probabilities.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "engine/base/errors.h"
#include "engine/base/sort_distinct.h"
#include "engine/counts/curves/closed_forms.h"
#include "engine/counts/curves/count_curves.h"

namespace renewfit {

double UnlessRough(double log_value) { return log_value < kLeastLog / 2 ? -HUGE_VAL : log_value; }

std::vector<double> CurveStatistics(const Model& model, std::span<const double> parameters,
                                    double time, std::span<const Query> queries) {
  const CurveLayout layout(model);
  std::vector<double> variables = GroupVariables(model, layout, parameters);
  if (model.frailty)
    variables[layout.frailty] = model.LogFrailtyVariance(parameters, std::log(time));
  const ShapeGroup group{model, layout, variables, 0, kCurveTolerance / 10};
  const double z = parameters[0] + group.power() * std::log(time);

  std::vector<Query> distinct(queries.begin(), queries.end());
  const auto by_formula = [&](Query query) {
    return model.has_closed_form() && CountOf(query) > kLargestSharedCount;
  };
  std::erase_if(distinct, by_formula);
  SortDistinct(distinct);
  std::vector<Demand> demands;
  demands.reserve(distinct.size());
  const double margin = 1e-3 + 1e-13 * std::abs(z);
  for (const Query query : distinct) demands.push_back({query, z - margin, z + margin});

  std::vector<double> values;
  try {
    const CountCurves built = BuildCountCurves(group, demands);
    for (const Query query : queries) {
      if (by_formula(query)) {
        const auto frailty =
            model.frailty ? std::optional(variables[layout.frailty]) : std::nullopt;
        values.push_back(Value(ClosedFormProbability(query, z, frailty, 0)));
        if (std::isnan(values.back())) throw NumericalError("a tail does not settle");
        continue;
      }
      const auto place = std::lower_bound(distinct.begin(), distinct.end(), query);
      const double value = UnlessRough(built.curves[place - distinct.begin()].At(z));
      values.push_back(StatisticOf(query) <= Statistic::kAtLeast ? std::min(value, 0.0) : value);
    }
  } catch (const NumericalError& error) {
    throw NumericalError(fmt::format("no accurate result at these parameters: {}", error.what()));
  }
  return values;
}

std::vector<Query> ExactlyAndAtLeast(std::span<const int> counts) {
  std::vector<Query> queries;
  for (const int count : counts) {
    queries.push_back(MakeQuery(Statistic::kExactly, count));
    queries.push_back(MakeQuery(Statistic::kAtLeast, count));
  }
  return queries;
}

std::vector<CountProbability> CurveProbabilities(const Model& model,
                                                 std::span<const double> parameters, double time,
                                                 std::span<const int> counts) {
  const std::vector<double> values =
      CurveStatistics(model, parameters, time, ExactlyAndAtLeast(counts));
  std::vector<CountProbability> probabilities(counts.size());
  for (size_t i = 0; i < counts.size(); ++i) probabilities[i] = {values[2 * i], values[2 * i + 1]};
  return probabilities;
}

}  // namespace renewfit
