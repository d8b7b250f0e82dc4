#include "engine/curves/closed_forms.h"

#include <numbers>

#include "engine/math/special.h"
#include "engine/panels/tabulate.h"

namespace renewfit {
namespace {

// Both laws are written about their mode, z = log m, since the textbook terms grow as m log m and
// cancel. This is the Poisson's value there.
double LogPoissonAtMode(double m) {
  return -kLogRootTwoPi - std::log(m) / 2 - StirlingError(1 / m);
}

double LogPoisson(double m, double z) {
  if (m == 0) return -std::exp(z);
  const double d = z - std::log(m);
  return LogPoissonAtMode(m) - m * d * d * ExpRemainder(d);
}

Jet<1> LogNegativeBinomial(double m, double z, const Jet<1>& log_variance) {
  const Jet<1> variance = Exp(log_variance);
  const Jet<1> size = Exp(-log_variance);
  if (m == 0) return -(size * Softplus(log_variance + z));
  const double d = z - std::log(m);
  const Jet<1> spread = variance * m;
  const Jet<1> share = 1.0 / (1.0 + spread);
  // Far to the left, e^-d overflows.
  const Jet<1> left =
      d > -30 ? Log1p(share * std::expm1(-d)) : Log(share + spread * share * std::exp(d)) - d;
  return LogPoissonAtMode(m) - 0.5 * Log1p(spread) + StirlingError(variance * share) -
         StirlingError(variance) - m * left - size * Log1p(spread * share * std::expm1(d));
}

template <typename Function>
Curve TabulateFormula(const ShapeGroup& group, const Demand& demand, const Function& function) {
  const Tabulation plan{.variables = group.layout.variables(),
                        .order = group.order,
                        .left = demand.left,
                        .right = demand.right,
                        .tolerance = group.tolerance / 10};
  const int channels = ChannelCount(plan.variables, plan.order);
  return Tabulate(plan, [&](const Nodes& z, const Accuracy& /*accuracy*/, Nodes* out) {
    for (int j = 0; j < kPanelNodes; ++j) {
      const Jet<1> jet = function(z[j]);
      for (int c = 0; c < channels; ++c) out[c][j] = c < Jet<1>::kChannels ? jet.channel[c] : 0;
    }
  });
}

}  // namespace

std::optional<Curve> ClosedFormCurve(const ShapeGroup& group, const Demand& demand) {
  if (demand.query == MakeQuery(Statistic::kAtLeast, 0)) {
    return TabulateFormula(group, demand, [](double /*z*/) { return 0.0; });
  }
  const Statistic statistic = StatisticOf(demand.query);
  if (group.model.wait.family != FindFamily("poisson") || group.model.first ||
      statistic == Statistic::kAtLeast) {
    return std::nullopt;
  }
  const double count = CountOf(demand.query);
  const bool mixed = group.layout.frailty >= 0;
  const auto log_variance = Jet<1>::Variable(mixed ? group.variables[group.layout.frailty] : 0, 0);
  return TabulateFormula(group, demand, [&](double z) -> Jet<1> {
    if (statistic == Statistic::kMean) return z;
    if (statistic == Statistic::kPairs)
      return 2 * z - std::numbers::ln2 + (mixed ? Softplus(log_variance) : 0.0);
    return mixed ? LogNegativeBinomial(count, z, log_variance) : LogPoisson(count, z);
  });
}

}  // namespace renewfit
