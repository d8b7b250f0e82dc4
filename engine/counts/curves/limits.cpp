#include "engine/counts/curves/limits.h"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>

#include "engine/base/math/log_gamma_law.h"
#include "engine/counts/chebyshev/integral.h"
#include "engine/counts/curves/frailty_law.h"
#include "engine/counts/curves/renewal.h"
#include "engine/counts/curves/waits.h"

namespace renewfit {
namespace {

// A limit's error is about the square of the ratio between the scale that it ignores and the scale
// on which the statistic varies.
constexpr double kLargestRatio = 3e-5;

// The statistic of a geometric count is F^a S^b for the wait's cdf and survival. This is a and b.
std::array<double, 2> GeometricPowers(Query query) {
  const Statistic statistic = StatisticOf(query);
  if (statistic == Statistic::kMean) return {1, -1};
  if (statistic == Statistic::kPairs) return {2, -2};
  return {static_cast<double>(CountOf(query)), statistic == Statistic::kExactly ? 1.0 : 0.0};
}

// The log cdf (factor 0) or the log survival (1) along z, wherever a demand needs it.
Curve GeometricFactor(const ShapeGroup& group, std::span<const Demand> demands, int factor) {
  Tabulation plan{group.layout.shapes, group.order, INFINITY, -INFINITY};
  double most = 0;
  for (const Demand& demand : demands) {
    const double power = std::abs(GeometricPowers(demand.query)[factor]);
    if (power == 0) continue;
    most = std::max(most, power);
    plan.left = std::min(plan.left, demand.left);
    plan.right = std::max(plan.right, demand.right);
  }
  if (most == 0) return {};
  plan.tolerance = std::max(group.tolerance / 100 / most, 3e-14);
  // At fixed z the power of time has no effect at all, so it is set to 1 and left no derivatives.
  const int power = group.layout.power;
  std::vector<double> shapes(group.shapes().begin(), group.shapes().end());
  if (power >= 0) shapes[power] = 0;
  return Tabulate(plan, [&](const Nodes& z, const Accuracy& /*accuracy*/, Nodes* out) {
    group.model.wait.family->Evaluate(
        factor == 0 ? WaitFunction::kLogCdf : WaitFunction::kLogSurvival, shapes, z, plan.order,
        reinterpret_cast<double*>(out));
    if (power < 0 || plan.order == 0) return;
    out[FirstChannel(power)].fill(0);
    for (int v = 0; plan.order == 2 && v < plan.variables; ++v) {
      out[SecondChannel(plan.variables, v, power)].fill(0);
    }
  });
}

// The sum of two curves with weights. Their own pieces are cut at each other's ends.
Curve Combined(const std::array<Curve, 2>& factors, const std::array<double, 2>& weights,
               const Demand& demand) {
  const Curve& any = factors[weights[0] == 0 ? 1 : 0];
  std::vector<Curve::Piece> pieces{{demand.left, 0, 0}};
  std::vector<Nodes> coefficients(any.channels());
  for (double left = demand.left; left < demand.right; left = pieces.back().right) {
    std::array<size_t, 2> source{};
    double right = demand.right;
    for (int f = 0; f < 2; ++f) {
      if (weights[f] == 0) continue;
      source[f] = factors[f].PieceAt(std::nextafter(left, INFINITY));
      right = std::min(right, factors[f].pieces()[source[f]].right);
    }
    const Curve::Piece piece{right, (left + right) / 2, 2 / (right - left)};
    pieces.push_back(piece);
    for (int c = 0; c < any.channels(); ++c) {
      Nodes& sum = coefficients.emplace_back();
      for (int f = 0; f < 2; ++f) {
        if (weights[f] == 0) continue;
        // Horner's rule, on polynomials in the coordinate of the new piece.
        const Curve::Piece& old = factors[f].pieces()[source[f]];
        const double shift = (piece.centre - old.centre) * old.scale;
        const double ratio = old.scale / piece.scale;
        Nodes moved{};
        for (int k = kPieceNodes - 1; k >= 0; --k) {
          for (int i = kPieceNodes - 1 - k; i > 0; --i)
            moved[i] = moved[i] * shift + moved[i - 1] * ratio;
          moved[0] = moved[0] * shift + factors[f].coefficients(source[f], c)[k];
        }
        for (int k = 0; k < kPieceNodes; ++k) sum[k] += weights[f] * moved[k];
      }
    }
  }
  // The outer pieces go on along their neighbours.
  pieces[0] = {demand.left, pieces[1].centre, pieces[1].scale};
  pieces.push_back({INFINITY, pieces.back().centre, pieces.back().scale});
  for (int c = 0; c < any.channels(); ++c) {
    coefficients[c] = coefficients[any.channels() + c];
    coefficients.push_back(coefficients[coefficients.size() - any.channels()]);
  }
  return {any.variables(), any.order(), std::move(pieces), std::move(coefficients), demand.left};
}

// The limit fails next to a sharp lower end of the waits, and for a moment where they run out of
// tail. A frailty stretches every range down to such an end, but leans on its right.
bool IsGeometric(const ShapeGroup& group, const Demand& demand) {
  const bool moment = StatisticOf(demand.query) >= Statistic::kMean;
  const double count = moment ? 1 : CountOf(demand.query);
  const double x =
      (moment || group.layout.frailty >= 0 ? demand.right : demand.left) / group.power();
  const double log_tail =
      LaterWaitAt(group, moment ? WaitFunction::kLogSurvival : WaitFunction::kLogCdf, x);
  const double slope = std::exp(LaterWaitAt(group, WaitFunction::kLogDensity, x) - log_tail);
  return count == 0 ||
         (log_tail > -1e15 && count * slope < kLargestRatio * std::sqrt(1 - count * log_tail));
}

// Two shapes and the log variance of the frailty.
using RegularJet = Jet<3>;

// The count of evenly spaced events reaches m when the log frailty reaches a threshold.
class RegularCount {
 public:
  explicit RegularCount(const ShapeGroup& group)
      : group_(group), law_(group.variables[group.layout.frailty]) {
    const Family& family = *group.model.wait.family;
    std::vector<ShapeJet> shapes(group.layout.shapes);
    for (int s = 0; s < group.layout.shapes; ++s) {
      shapes[s] = ShapeJet::Variable(group.variables[s], s);
    }
    const ShapeJet centre = family.Moments(shapes, 0).value_or(LogWaitMoments{}).centre;
    for (int v = 0; v < group.layout.shapes; ++v) {
      centre_.channel[FirstChannel(v)] = centre.channel[FirstChannel(v)];
      for (int w = 0; w <= v; ++w) {
        centre_.channel[SecondChannel(3, v, w)] = centre.channel[SecondChannel(5, v, w)];
      }
    }
    // The family's centre is rough, and a vast power magnifies its error.
    const double spread = family.Spread(group.shapes());
    double mass = 0;
    double moment = 0;
    for (int i = -120; i <= 120; ++i) {
      const double offset = i * spread / 4;
      const double density =
          std::exp(LaterWaitAt(group, WaitFunction::kLogDensity, Value(centre) + offset));
      if (!(density > 0)) continue;
      mass += density;
      moment += density * offset;
    }
    centre_.channel[0] = Value(centre) + (mass > 0 ? moment / mass : 0);
    const int power = group.layout.power;
    if (power >= 0) power_ = Exp(RegularJet::Variable(group.variables[power], power));
    blur_ = spread * Value(power_);
  }

  RegularJet At(Query query, double z) const {
    const auto count = static_cast<double>(CountOf(query));
    const Statistic statistic = StatisticOf(query);
    if (statistic >= Statistic::kMean) return Moment(statistic == Statistic::kPairs, z);
    if (count == 0) return Tail(Threshold(1, z), -1);
    const RegularJet from = Threshold(count, z);
    if (IsBlurred(Value(from))) return NAN;
    if (statistic == Statistic::kAtLeast) return Tail(from, 1);
    const RegularJet to = Threshold(count + 1, z);
    const double side = Value(from) > std::log1p(law_.variance) ? 1 : -1;
    const RegularJet whole = Tail(side > 0 ? from : to, side);
    if (side > 0 && law_.Fall(Value(to)) > 50 - Value(whole)) return whole;
    return whole + Log1mExp(Tail(side > 0 ? to : from, side) - whole);
  }

 private:
  RegularJet Threshold(double count, double z) const {
    return power_ * (centre_ + std::log(count)) - z;
  }

  // Far enough into the frailty's upper tail, short waits are the likelier cause of a count.
  bool IsBlurred(double w) const {
    const double slope = std::expm1(w) / law_.variance;
    return !(slope * blur_ < kLargestRatio * std::sqrt(1 + law_.Fall(std::min(w, 300.0))));
  }

  // The log of the chance that the log frailty is above w (side 1) or below it (-1).
  RegularJet Tail(const RegularJet& threshold, double side) const {
    const double w = Value(threshold);
    const double fall = law_.Fall(std::min(w, 300.0));
    if (side * w < 0 && fall > 700) return 0.0;
    const double log_variance = group_.variables[group_.layout.frailty];
    if (group_.order == 0) {
      const double q = side * std::exp(log_variance / 2);
      return LogGammaLawUpperTail(q, w / q);
    }
    // The series are run in one variable only, since the slopes in w follow from the density.
    const Jet<1> q = side * Exp(0.5 * Jet<1>::Variable(log_variance, 0));
    const auto tail = LogGammaLawUpperTail(q, w / q).channel;
    const RegularJet step = threshold - w;
    const RegularJet variable = RegularJet::Variable(0, group_.layout.frailty);
    const double slope = -side * std::exp(Value(law_.log_peak) - fall - tail[0]);
    const RegularJet change = (law_.log_peak.channel[1] + fall - tail[1]) * variable -
                              0.5 * (std::expm1(w) / law_.variance + slope) * step;
    return Chain(variable, tail[0], tail[1], tail[2]) + slope * step * (1.0 + change);
  }

  // The sum of P(N >= m), or of (m - 1) P(N >= m) for the pairs.
  RegularJet Moment(bool pairs, double z) const {
    constexpr int kMostTerms = 300'000;
    if (IsBlurred(Value(Threshold(pairs ? 2 : 1, z)))) return NAN;
    const RegularJet first = Tail(Threshold(pairs ? 2 : 1, z), 1);
    RegularJet sum = 1.0;
    for (int m = pairs ? 3 : 2; m < kMostTerms; ++m) {
      const RegularJet from = Threshold(m, z);
      if (Value(from) > 0 && law_.Fall(Value(from)) > 36 - Value(first)) return first + Log(sum);
      sum = sum + Exp(Tail(from, 1) - first) * (pairs ? m - 1 : 1);
    }
    throw NumericalError("the mean count is too large to compute");
  }

  const ShapeGroup& group_;
  FrailtyLaw law_;
  RegularJet centre_;  // The mean of the log wait.
  RegularJet power_ = 1.0;
  double blur_;  // The spread of a wait along z.
};

}  // namespace

WaitLimit OrdinaryLimit(const ShapeGroup& group) {
  if (group.model.first || group.model.equilibrium()) return WaitLimit::kNone;
  return group.model.wait.family->LimitAt(group.shapes());
}

std::vector<Curve> ConditionalCurves(const ShapeGroup& group, const std::vector<Demand>& demands,
                                     size_t& convolutions) {
  if (OrdinaryLimit(group) != WaitLimit::kGeometric ||
      !std::ranges::all_of(demands, std::bind_front(IsGeometric, group))) {
    return RenewalCurves(group, demands, convolutions);
  }
  const std::array factors = {GeometricFactor(group, demands, 0),
                              GeometricFactor(group, demands, 1)};
  std::vector<Curve> curves;
  curves.reserve(demands.size());
  for (const Demand& demand : demands) {
    curves.push_back(Combined(factors, GeometricPowers(demand.query), demand));
  }
  return curves;
}

bool IsRegularWithFrailty(const ShapeGroup& group) {
  if (group.layout.frailty < 0 || OrdinaryLimit(group) != WaitLimit::kRegular) return false;
  const double variance = std::exp(group.variables[group.layout.frailty]);
  return group.power() * group.model.wait.family->Spread(group.shapes()) <
         kLargestRatio * std::max(variance, std::sqrt(variance));
}

std::vector<Curve> RegularCurves(const ShapeGroup& group, const std::vector<Demand>& demands) {
  const RegularCount count(group);
  const int variables = group.layout.variables();
  std::vector<Curve> curves(demands.size());
  tbb::parallel_for(size_t{0}, curves.size(), [&](size_t i) {
    const Demand& demand = demands[i];
    const Tabulation plan{variables, group.order, demand.left, demand.right, {}, group.tolerance};
    curves[i] = Tabulate(plan, [&](const Nodes& z, const Accuracy& /*accuracy*/, Nodes* out) {
      for (int j = 0; j < kPieceNodes; ++j) {
        const RegularJet jet = count.At(demand.query, z[j]);
        for (int c = 0; c < ChannelCount(variables, group.order); ++c) {
          out[c][j] = jet.channel[c <= variables ? c : c + 3 - variables];
        }
      }
    });
  });
  return curves;
}

}  // namespace renewfit
