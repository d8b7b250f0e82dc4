#include "engine/counts/surfaces/count_surfaces.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "engine/counts/curves/waits.h"

namespace renewfit {
namespace {

// The error of the geometric limit is about the square of the statistic's slope along x, which is
// large next to a sharp end of the waits.
bool IsRestGeometric(const ShapeGroup& group, const Demand& demand) {
  const auto slope = [&](WaitFunction tail, double x) {
    return std::exp(LaterWaitAt(group, WaitFunction::kLogDensity, x) - LaterWaitAt(group, tail, x));
  };
  return group.model.wait.family->LimitAt(group.shapes()) == WaitLimit::kGeometric &&
         LaterWaits(demand.query) * slope(WaitFunction::kLogCdf, demand.left - 2 * kBrief) +
                 slope(WaitFunction::kLogSurvival, demand.right) <
             1e-5;
}

// At that limit, what follows the first event is a power of the cdf times one of the survival.
Curve GeometricRest(const ShapeGroup& group, const Demand& demand) {
  const Statistic statistic = StatisticOf(demand.query);
  double of_cdf = static_cast<double>(CountOf(demand.query)) - 1;
  double of_survival = statistic == Statistic::kExactly ? 1 : 0;
  if (statistic >= Statistic::kMean) {
    of_cdf = statistic == Statistic::kMean ? 0 : 1;
    of_survival = -1 - of_cdf;
  }
  const Tabulation plan{.variables = group.layout.shapes,
                        .order = group.order,
                        .left = demand.left - 2 * kBrief,
                        .right = demand.right,
                        .tolerance = group.tolerance / 100};
  std::vector<Nodes> survival(ChannelCount(plan.variables, plan.order));
  return Tabulate(plan, [&](const Nodes& x, const Accuracy& /*accuracy*/, Nodes* out) {
    const Family& family = *group.model.wait.family;
    family.Evaluate(WaitFunction::kLogCdf, group.shapes(), x, plan.order,
                    reinterpret_cast<double*>(out));
    family.Evaluate(WaitFunction::kLogSurvival, group.shapes(), x, plan.order,
                    reinterpret_cast<double*>(survival.data()));
    for (size_t c = 0; c < survival.size(); ++c) {
      for (int j = 0; j < kPieceNodes; ++j)
        out[c][j] = of_cdf * out[c][j] + of_survival * survival[c][j];
    }
  });
}

}  // namespace

block::Range RangeOf(const std::vector<Demand>& demands) {
  return {std::ranges::min(demands, {}, &Demand::left).left,
          std::ranges::max(demands, {}, &Demand::right).right};
}

CountSurfaces::CountSurfaces(ShapeGroup group, const std::vector<Demand>& first,
                             const std::vector<Demand>& later) {
  if (first.empty()) return;
  std::vector<double> variables(group.variables.begin(), group.variables.end());
  double& ratio = variables[group.layout.ratio] = INFINITY;
  for (size_t d = 0; d < first.size(); ++d) ratio = std::min(ratio, first[d].left - later[d].left);
  group.variables = variables;

  const block::Range range = RangeOf(first);
  Tabulation plan{.right = EndOfFirstWait(group, range.high)};
  plan.left = std::min(range.low, plan.right);
  if (std::ranges::all_of(later, std::bind_front(IsRestGeometric, group))) {
    for (const Demand& demand : later) chain_.curves.push_back(GeometricRest(group, demand));
    plan.tail = {1 - range.low, 0};
  } else {
    chain_ = CurvesAfterFirstEvent(group, later);
    plan.tail = {chain_.log_tilt - ratio, 0};
  }
  first_.density = FirstWaitCurve(group, WaitFunction::kLogDensity, plan);
  first_.cdf = FirstWaitCurve(group, WaitFunction::kLogCdf, plan);
  first_.peak = first_.density.FindPeak();
  for (size_t d = 0; d < first.size(); ++d) {
    const Curve& rest = chain_.curves[d];
    surfaces_.emplace_back(GridIntegral{first_, rest, LaterWaits(first[d].query), rest.FindPeak(),
                                        group.tolerance / 32},
                           Box{{{first[d].left, first[d].right}, {later[d].left, later[d].right}}});
  }
}

}  // namespace renewfit
