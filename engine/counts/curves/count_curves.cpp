#include "engine/counts/curves/count_curves.h"

#include <algorithm>
#include <cmath>

#include "engine/counts/chebyshev/tabulate.h"
#include "engine/counts/curves/between_counts.h"
#include "engine/counts/curves/closed_forms.h"
#include "engine/counts/curves/frailty.h"
#include "engine/counts/curves/limits.h"
#include "engine/counts/curves/waits.h"

namespace renewfit {
namespace {

// z less `step`, or less a part of it where waits have a sharp lower limit on the way.
double StepLeft(const ShapeGroup& group, double z, double step) {
  const auto log_cdf = [&](double at) {
    return LaterWaitAt(group, WaitFunction::kLogCdf, at / group.power());
  };
  while (step > 1 && !(log_cdf(z - step) > 2 * log_cdf(z) - 5)) step /= 2;
  return z - step;
}

// The slopes of a polynomial on a sliver of a piece would be mostly rounding error. The left is
// the side to widen, since a curve may plunge on its right. Under a wide frailty it is the reverse.
std::vector<Demand> Padded(const ShapeGroup& group, std::span<const Demand> wanted) {
  std::vector<Demand> demands(wanted.begin(), wanted.end());
  if (group.order == 0) return demands;
  const double spread = group.model.wait.family->Spread(group.shapes());
  const double scale = group.layout.power >= 0 ? group.power() * spread : 1 + spread;
  const double variance =
      group.layout.frailty >= 0 ? std::exp(group.variables[group.layout.frailty]) : 0;
  for (Demand& demand : demands) {
    if (StatisticOf(demand.query) < Statistic::kMean) {
      demand.right = std::max(demand.right, demand.left + variance / 20);
    }
    const double least = 0.5 * scale / std::sqrt(1.0 + CountOf(demand.query));
    const double lacking = least - (demand.right - demand.left);
    if (lacking > 0) demand.left = StepLeft(group, demand.left, lacking);
    demand.right = JustPast(demand.right);
  }
  return demands;
}

}  // namespace

CurveLayout::CurveLayout(const Model& model)
    : parameter(model.wait.parameters.begin() + 1, model.wait.parameters.end()),
      shapes(model.wait.family->info().shape_count()),
      power(model.wait.family->info().power_shape.value_or(-1)) {
  if (model.first) {
    for (const int index : std::span(model.first->parameters).subspan(1)) {
      const auto found = std::find(parameter.begin(), parameter.end(), index);
      first_shapes.push_back(static_cast<int>(found - parameter.begin()));
      if (found == parameter.end()) parameter.push_back(index);
    }
    ratio = variables();
    parameter.push_back(-1);
  }
  if (model.frailty) {
    frailty = variables();
    parameter.push_back(*model.frailty);
  }
}

std::vector<double> GroupVariables(const Model& model, const CurveLayout& layout,
                                   std::span<const double> parameters) {
  std::vector<double> variables;
  variables.reserve(layout.parameter.size());
  for (const int index : layout.parameter) {
    variables.push_back(index < 0 && model.first
                            ? model.first->LogScale(parameters) - model.wait.LogScale(parameters)
                            : parameters[index]);
  }
  return variables;
}

double FarthestSample(const ShapeGroup& group, const Demand& demand) {
  return StepLeft(group, demand.left, 0.11 * (demand.right - demand.left));
}

CountCurves BuildCountCurves(const ShapeGroup& group, std::span<const Demand> wanted) {
  const std::vector<Demand> demands = Padded(group, wanted);
  CountCurves result{std::vector<Curve>(demands.size())};
  std::vector<Demand> remaining;
  std::vector<size_t> place;
  for (size_t i = 0; i < demands.size(); ++i) {
    if (std::optional<Curve> curve = ClosedFormCurve(group, demands[i])) {
      result.curves[i] = std::move(*curve);
    } else {
      remaining.push_back(demands[i]);
      place.push_back(i);
    }
  }
  if (remaining.empty()) return result;
  const auto build = [&](const std::vector<Demand>& some) {
    return group.layout.frailty >= 0 ? FrailtyCurves(group, some, result.convolutions)
                                     : ConditionalCurves(group, some, result.convolutions);
  };
  const bool cheap = group.layout.frailty < 0 && OrdinaryLimit(group) == WaitLimit::kGeometric;
  std::vector<Curve> curves =
      cheap ? build(remaining) : InterpolateBetweenCounts(group, remaining, build);
  for (size_t i = 0; i < curves.size(); ++i) result.curves[place[i]] = std::move(curves[i]);
  return result;
}

}  // namespace renewfit
