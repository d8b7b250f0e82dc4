#include "engine/counts/curves/frailty.h"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/counts/chebyshev/integral.h"
#include "engine/counts/curves/count_bounds.h"
#include "engine/counts/curves/limits.h"
#include "engine/counts/curves/mixture.h"

namespace renewfit {
namespace {

// Most rows are likelier than this, in logs. The curves of the others are built a second time.
constexpr double kUsualLeast = -16;

Curve Slopes(const Curve& curve) {
  std::vector<Nodes> slopes;
  for (size_t p = 0; p < curve.pieces().size(); ++p) {
    for (int c = 0; c < curve.channels(); ++c) {
      Nodes& slope = slopes.emplace_back();
      for (int k = 1; k < kPieceNodes; ++k) {
        slope[k - 1] = k * curve.coefficients(p, c)[k] * curve.pieces()[p].scale;
      }
    }
  }
  return {curve.variables(), curve.order(), curve.pieces(), std::move(slopes), curve.fade()};
}

// To first order in the variance, a curve g gains variance (g'' + g'^2 - g') / 2. Nothing if the
// next order matters. Unlike quadrature, this keeps the relative accuracy of a tiny gain.
std::optional<Curve> ExpandInVariance(const Curve& curve, double variance, Tabulation plan) {
  const Curve slope = Slopes(curve);
  const Curve bend = Slopes(slope);
  const int own = curve.variables();
  const int last = plan.variables - 1;
  std::vector<Nodes> samples(3 * static_cast<size_t>(curve.channels()));
  Nodes* g = samples.data();
  Nodes* g1 = g + curve.channels();
  Nodes* g2 = g1 + curve.channels();
  bool exact = true;
  plan.guide = &curve;
  plan.tolerance *= 4;
  Curve result = Tabulate(plan, [&](const Nodes& z, const Accuracy& /*accuracy*/, Nodes* out) {
    std::fill_n(out, ChannelCount(plan.variables, plan.order), Nodes{});
    SampleCurve(curve, z, g);
    SampleCurve(slope, z, g1);
    SampleCurve(bend, z, g2);
    for (int j = 0; j < kPieceNodes; ++j) {
      const double steepness = g1[0][j] * g1[0][j] + std::abs(g2[0][j]) + std::abs(g1[0][j]);
      exact &= variance * steepness < std::sqrt(plan.tolerance * std::max(1.0, std::abs(g[0][j])));
    }
    for (int j = 0; exact && j < kPieceNodes; ++j) {
      const auto gain = [&](int c) {
        return variance / 2 * (g2[c][j] + g1[c][j] * ((c == 0 ? 1 : 2) * g1[0][j] - 1));
      };
      for (int c = 0; c < curve.channels(); ++c) {
        out[c <= own ? c : c + plan.variables - own][j] = g[c][j] + gain(c);
      }
      if (plan.order >= 1) out[FirstChannel(last)][j] = gain(0);
      if (plan.order < 2) continue;
      out[SecondChannel(plan.variables, last, last)][j] = gain(0);
      for (int v = 0; v < own; ++v) {
        out[SecondChannel(plan.variables, last, v)][j] = gain(FirstChannel(v));
        for (int w = 0; w <= v; ++w) {
          out[SecondChannel(plan.variables, v, w)][j] +=
              variance * g1[FirstChannel(v)][j] * g1[FirstChannel(w)][j];
        }
      }
    }
  });
  return exact ? std::optional(std::move(result)) : std::nullopt;
}

Tabulation PlanOf(const ShapeGroup& group, const Demand& demand) {
  return {.variables = group.layout.variables(),
          .order = group.order,
          .left = demand.left,
          .right = demand.right,
          .tolerance = group.tolerance / 4};
}

// The curves for which a slight frailty needs no integral.
std::vector<std::optional<Curve>> ExpandedCurves(const ShapeGroup& group,
                                                 const std::vector<Demand>& demands,
                                                 size_t& convolutions) {
  std::vector<std::optional<Curve>> expanded(demands.size());
  // A fit that ends without a frailty stores a variance below this, which stands for 0.
  constexpr double kNoVariance = 1e-18;
  double variance = std::exp(group.variables[group.layout.frailty]);
  if (variance > std::sqrt(group.tolerance) / 100) return expanded;
  if (variance < kNoVariance) variance = 0;
  std::vector<Demand> wide = demands;
  for (Demand& demand : wide)
    demand = {demand.query, FarthestSample(group, demand), JustPast(demand.right)};
  const std::vector<Curve> conditional = ConditionalCurves(group, wide, convolutions);
  for (size_t i = 0; i < demands.size(); ++i)
    expanded[i] = ExpandInVariance(conditional[i], variance, PlanOf(group, demands[i]));
  return expanded;
}

class FrailtyMixer {
 public:
  explicit FrailtyMixer(const ShapeGroup& group)
      : group_(group),
        bounds_(group),
        law_(group.variables[group.layout.frailty]),
        depth_(2 - std::log(group.tolerance)) {}

  // The range of the curve without frailty that matters, if the log of its mean is above `least`.
  Demand Widen(const Demand& demand, double least) const {
    const Statistic statistic = StatisticOf(demand.query);
    const double count = statistic < Statistic::kMean ? CountOf(demand.query) : 1;
    const auto log_enough = [&](double z) { return bounds_.AtLeast(count, z); };
    const auto log_few = [&](double z) {
      return statistic == Statistic::kExactly ? bounds_.AtMost(count, z) : 0;
    };
    // Roughly the highest mean that a bound allows at z, if it rises towards `side`.
    const auto allowed = [&](const auto& log_bound, double z, double side) {
      double highest = std::fmax(log_bound(z), -1e7);
      for (double fall = 4; fall < -highest; fall *= 2) {
        highest = std::fmax(highest, log_bound(z + law_.Reach(fall, side)) - fall);
      }
      return highest;
    };
    const double floor =
        least - depth_ +
        std::min(allowed(log_enough, demand.left, 1), allowed(log_few, demand.right, -1));
    const double left = FarthestSample(group_, demand);
    Demand wide{demand.query, left + law_.Reach(-floor, -1),
                JustPast(demand.right + law_.Reach(-floor, 1))};
    wide.left = Crossing(wide.right, wide.left, floor, [&](double z) {
      return log_enough(z) - law_.Fall(std::min(z - left, 0.0));
    });
    wide.right = Crossing(wide.left, wide.right, floor, [&](double z) {
      return log_few(z) - law_.Fall(std::max(z - demand.right, 0.0));
    });
    return wide;
  }

  // Nothing if the `wide` range of `conditional` proves too short, and `least` is then lowered.
  std::optional<Curve> Mix(const Demand& demand, const Demand& wide, const Curve& conditional,
                           double& least) const {
    Curve mixed = MixOverFrailty(conditional, wide.left, wide.right, law_, PlanOf(group_, demand));
    // A curve has one peak at most, so beyond an end that is off the peak it stays lower still.
    const auto beyond = [&](double end, double inwards) {
      const double value = conditional.At(end);
      const bool moment = StatisticOf(demand.query) >= Statistic::kMean;
      const double step = inwards / conditional.pieces()[conditional.PieceAt(end)].scale;
      return moment || conditional.At(end + step) > value ? value : 0;
    };
    const double on_left = beyond(wide.left, 1e-3);
    const double on_right = beyond(wide.right, -1e-3);
    double lowest = INFINITY;
    bool reached = true;
    for (const double z : {demand.left, demand.right}) {
      const double value = mixed.At(z);
      const double lost = std::max(on_left - law_.Fall(std::min(wide.left - z, 0.0)),
                                   on_right - law_.Fall(std::max(wide.right - z, 0.0)));
      reached &= lost < value - depth_ + 2 + std::log(std::max(1.0, std::abs(value)));
      lowest = std::min(lowest, value);
    }
    if (reached) return mixed;
    least = std::clamp(lowest - 2, 30 * least, 2 * least);
    return std::nullopt;
  }

 private:
  const ShapeGroup& group_;
  CountBounds bounds_;
  FrailtyLaw law_;
  double depth_;  // How far below a mean, in logs, a part of it is negligible.
};

}  // namespace

std::vector<Curve> FrailtyCurves(const ShapeGroup& group, const std::vector<Demand>& demands,
                                 size_t& convolutions) {
  if (IsRegularWithFrailty(group)) return RegularCurves(group, demands);
  const FrailtyMixer mixer(group);
  std::vector<std::optional<Curve>> mixed = ExpandedCurves(group, demands, convolutions);
  std::vector<double> least(demands.size(), kUsualLeast);
  std::vector<size_t> open(demands.size());
  std::iota(open.begin(), open.end(), 0);
  for (int round = 0;; ++round) {
    std::erase_if(open, [&](size_t i) { return mixed[i].has_value(); });
    if (open.empty()) break;
    if (round == 10) throw NumericalError("the mean over the frailty does not converge");
    std::vector<Demand> wide;
    wide.reserve(open.size());
    for (const size_t i : open) wide.push_back(mixer.Widen(demands[i], least[i]));
    const std::vector<Curve> conditional = ConditionalCurves(group, wide, convolutions);
    convolutions += open.size();
    tbb::parallel_for(size_t{0}, open.size(), [&](size_t k) {
      mixed[open[k]] = mixer.Mix(demands[open[k]], wide[k], conditional[k], least[open[k]]);
    });
  }
  std::vector<Curve> curves;
  curves.reserve(mixed.size());
  for (std::optional<Curve>& curve : mixed) curves.push_back(std::move(curve).value_or(Curve()));
  return curves;
}

}  // namespace renewfit
