#include "engine/counts/curves/waits.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/base/errors.h"
#include "engine/base/math/log_gamma_law.h"
#include "engine/counts/chebyshev/integral.h"
#include "engine/counts/draws/length_biased.h"

namespace renewfit {
namespace {

static_assert(sizeof(Nodes) == kPieceNodes * sizeof(double), "channels must be adjacent");

// The mass of a log-time density between two points, if it varies gently enough to tell.
std::optional<double> LogMass(const Curve& density, double left, double right) {
  const double top = std::max(density.At(left), density.At(right));
  const double parts = std::ceil(0.1 + std::abs(density.At(right) - density.At(left)) / 20);
  if (parts > 50) return std::nullopt;
  const double width = (right - left) / parts;
  double sum = 0;
  for (int part = 0; part < parts; ++part) {
    for (const QuadratureNode& node : GaussLegendreNodes()) {
      sum += node.weight * std::exp(density.At(left + (part + node.position) * width) - top);
    }
  }
  return top + std::log(sum * width);
}

// A bump in a density can hide between the nodes of a piece, but shows as a step in the cdf.
void CheckMass(const Family& family, std::span<const double> shapes, const Curve& density) {
  for (size_t p = 1; p + 1 < density.pieces().size(); ++p) {
    const double left = density.pieces()[p - 1].right;
    const double right = density.pieces()[p].right;
    const std::optional<double> log_mass = LogMass(density, left, right);
    if (left < density.fade() || !log_mass) continue;
    const double whole = family.ValueAt(WaitFunction::kLogCdf, shapes, right);
    const double share = -std::expm1(family.ValueAt(WaitFunction::kLogCdf, shapes, left) - whole);
    if (share - std::exp(*log_mass - whole) > 1e-6) {
      throw NumericalError(
          "the survival function has a step too steep for the curves; try the method chain");
    }
  }
}

// A user's formula may underflow long before kLeastLog, or have no value far out.
Support WaitSupport(const Family& family, std::span<const double> shapes, WaitFunction function) {
  if (!FindFamily(family.info().name)) return {};
  return FindSupport([&](double x) { return family.ValueAt(function, shapes, x); });
}

Curve FamilyCurve(const Family& family, std::span<const double> shapes, WaitFunction function,
                  Tabulation plan) {
  plan.variables = static_cast<int>(shapes.size());
  plan.support = WaitSupport(family, shapes, function);
  Curve curve = Tabulate(plan, [&](const Nodes& x, const Accuracy& /*accuracy*/, Nodes* out) {
    family.Evaluate(function, shapes, x, plan.order, reinterpret_cast<double*>(out));
  });
  // Built-in densities have one mode.
  if (function == WaitFunction::kLogDensity && !FindFamily(family.info().name))
    CheckMass(family, shapes, curve);
  return curve;
}

// Tabulated along its own x; the derivatives in the ratio of time scales are then its slopes.
Curve ModifiedCurve(const ShapeGroup& group, WaitFunction function, Tabulation plan) {
  const double ratio = group.variables[group.layout.ratio];
  plan.left += ratio;
  plan.right = JustPast(JustPast(plan.right) + ratio);
  if (plan.tail) plan.tail->log_tilt -= ratio;
  std::vector<int> place(group.layout.ratio + 1);
  std::iota(place.begin(), place.end(), 0);
  return FirstWaitCurve(group, function, plan)
      .WithSlopes()
      .Embedded(ratio, group.layout.ratio + 1, place);
}

// Where t S(t) has become negligible beside both its peak and its value at `from`.
double EndOfMeanIntegrand(const ShapeGroup& group, double from) {
  constexpr double kFall = 36;
  constexpr double kFarthest = 20'000;
  const auto height = [&](double x) {
    return x + LaterWaitAt(group, WaitFunction::kLogSurvival, x);
  };
  const double start = height(from);
  const double floor = start - kFall - 1e-3 * std::abs(start);
  double step = 1.0 / 64;
  for (; height(from + step) > floor; step *= 2) {
    if (step > kFarthest) throw ConfigError(kInfiniteMeanWait);
  }
  double inside = step / 2;
  for (int i = 0; i < 8; ++i) {
    const double middle = (inside + step) / 2;
    (height(from + middle) > floor ? inside : step) = middle;
  }
  return from + step;
}

// The log-time density t S(t) / mean.
Curve EquilibriumDensity(const ShapeGroup& group, Tabulation plan) {
  plan.variables = group.layout.shapes;
  plan.order = group.order;
  plan.right = EndOfMeanIntegrand(group, plan.right);
  plan.support = WaitSupport(*group.model.wait.family, group.shapes(), WaitFunction::kLogSurvival);

  const Curve scaled =
      Tabulate(plan, [&](const Nodes& x, const Accuracy& /*accuracy*/, Nodes* out) {
        group.model.wait.family->Evaluate(WaitFunction::kLogSurvival, group.shapes(), x, plan.order,
                                          reinterpret_cast<double*>(out));
        for (int j = 0; j < kPieceNodes; ++j) out[0][j] += x[j];
      });
  std::vector<Nodes> log_mean(scaled.channels());
  Integrate({IntegralKind::kWhole, plan.variables, &scaled}, Nodes{}, {plan.tolerance},
            log_mean.data());
  std::vector<double> constants;
  constants.reserve(log_mean.size());
  for (const Nodes& channel : log_mean) constants.push_back(channel[0]);
  return scaled.Minus(constants);
}

}  // namespace

double LaterWaitAt(const ShapeGroup& group, WaitFunction function, double x) {
  return group.model.wait.family->ValueAt(function, group.shapes(), x);
}

double FirstWaitAt(const ShapeGroup& group, WaitFunction function, double x) {
  if (!group.model.first) return LaterWaitAt(group, function, x);
  return group.model.first->family->ValueAt(function, FirstShapes(group),
                                            x + group.variables[group.layout.ratio]);
}

Curve LaterWaitCurve(const ShapeGroup& group, WaitFunction function, Tabulation plan) {
  plan.order = group.order;
  return FamilyCurve(*group.model.wait.family, group.shapes(), function, plan);
}

std::vector<double> FirstShapes(const ShapeGroup& group) {
  std::vector<double> shapes;
  shapes.reserve(group.layout.first_shapes.size());
  for (const int variable : group.layout.first_shapes) shapes.push_back(group.variables[variable]);
  return shapes;
}

Curve FirstWaitCurve(const ShapeGroup& group, WaitFunction function, Tabulation plan) {
  plan.order = group.order;
  plan.tolerance = plan.tolerance > 0 ? std::min(plan.tolerance, 1e-13) : 1e-13;
  return FamilyCurve(*group.model.first->family, FirstShapes(group), function, plan)
      .Embedded(0, group.layout.ratio, group.layout.first_shapes);
}

double EndOfFirstWait(const ShapeGroup& group, double right) {
  const std::vector<double> shapes = FirstShapes(group);
  const auto ended = [&](double x) {
    return !(group.model.first->family->ValueAt(WaitFunction::kLogSurvival, shapes, x) > kLeastLog);
  };
  if (right <= 0 || !ended(right)) return right;
  double inside = 0;
  for (int i = 0; i < 60; ++i) {
    const double middle = (inside + right) / 2;
    (ended(middle) ? right : inside) = middle;
  }
  return inside;
}

std::optional<WaitFunction> FirstWaitAlone(Query query) {
  if (query == MakeQuery(Statistic::kExactly, 0)) return WaitFunction::kLogSurvival;
  if (query == MakeQuery(Statistic::kAtLeast, 1)) return WaitFunction::kLogCdf;
  return std::nullopt;
}

double LaterWaits(Query query) {
  if (StatisticOf(query) >= Statistic::kMean) return 1;
  return static_cast<double>(CountOf(query)) -
         (StatisticOf(query) == Statistic::kExactly ? 0.3 : 1);
}

FirstWait::FirstWait(const ShapeGroup& group, const Tabulation& reach)
    : group_(group),
      density_(group.model.first ? ModifiedCurve(group, WaitFunction::kLogDensity, reach)
                                 : EquilibriumDensity(group, reach)) {}

Curve FirstWait::Tail(WaitFunction function, Tabulation plan) const {
  if (group_.model.first) return ModifiedCurve(group_, function, plan);
  plan.variables = density_.variables();
  plan.order = group_.order;
  const bool below = function == WaitFunction::kLogCdf;
  return TabulateIntegral(
      plan, {below ? IntegralKind::kBelow : IntegralKind::kAbove, plan.variables, &density_});
}

}  // namespace renewfit
