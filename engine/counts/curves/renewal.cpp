#include "engine/counts/curves/renewal.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <optional>
#include <utility>

#include "engine/base/errors.h"
#include "engine/base/math/special.h"
#include "engine/counts/curves/convolver.h"
#include "engine/counts/curves/waits.h"

namespace renewfit {
namespace {

// A count that is all but never reached by log time x: for any u, only t / u waits can be longer
// than u, and each wait is so with probability S(u).
double UnreachedCount(const ShapeGroup& group, double x) {
  double least = 1e12;
  for (int fall = 0; fall < 28; ++fall) {
    least =
        std::fmin(least, (2 * std::exp(fall) + 60) *
                             std::exp(-LaterWaitAt(group, WaitFunction::kLogSurvival, x - fall)));
  }
  return least;
}

// An upper bound on the log of d log P / dt for `count` events by log time `left`. There the waits
// share the window about equally, so the slope is that of one wait's log cdf at a little less than
// its share.
double LogTilt(const ShapeGroup& group, double count, double left) {
  const double shares = 1.15 * (std::max(count, 2.0) + 1);
  const double x = left - std::log(shares);
  double slope = 0;
  for (const auto at : {LaterWaitAt, FirstWaitAt}) {
    const double log_cdf = at(group, WaitFunction::kLogCdf, x);
    if (!(log_cdf > kLeastLog)) return 2 * std::log(-kLeastLog) - left;
    // Their difference is lost to rounding when both logs are huge.
    slope = std::max(slope, log_cdf > -1e9
                                ? std::exp(at(group, WaitFunction::kLogDensity, x) - log_cdf)
                                : (log_cdf - at(group, WaitFunction::kLogCdf, x - 1e-3)) / 1e-3);
  }
  return std::log1p(shares * slope) - left;
}

// The log of e^a + factor e^b.
Curve WeightedSum(const Curve& a, double factor, const Curve& b, Tabulation plan) {
  const int variables = plan.variables = a.variables();
  plan.order = a.order();
  plan.guide = &a;
  plan.fade = b.fade();
  plan.end = b.left();
  plan.support = Union(a.support(), b.support());
  std::vector<Nodes> other(a.channels());
  return Tabulate(plan, [&](const Nodes& x, const Accuracy& /*accuracy*/, Nodes* out) {
    SampleCurve(a, x, out);
    SampleCurve(b, x, other.data());
    for (int j = 0; j < kPieceNodes; ++j) {
      const double gap = other[0][j] + std::log(factor) - out[0][j];
      const double share = 1 / (1 + std::exp(-gap));
      const double rest = 1 / (1 + std::exp(gap));
      out[0][j] = LogSum(out[0][j], other[0][j] + std::log(factor));
      for (int c = 1; c < a.channels(); ++c) {
        const double own = std::exchange(out[c][j], rest * out[c][j] + share * other[c][j]);
        other[c][j] -= own;
      }
      for (int v = 0; plan.order == 2 && v < variables; ++v) {
        for (int w = 0; w <= v; ++w) {
          out[SecondChannel(variables, v, w)][j] +=
              share * rest * other[FirstChannel(v)][j] * other[FirstChannel(w)][j];
        }
      }
    }
  });
}

struct MomentCurves {
  Curve mean;
  Curve pairs;  // Only if asked for.
};

// With A_m = P(N >= m), the mean is the sum of A_m and the pairs are the sum of (m - 1) A_m. If M
// and W are those sums up to n, and D is the density of the n-th arrival, then the sums up to 2n
// are M + D * M and W + D * (W + n M). The cost follows the log of the largest likely count.
MomentCurves OrdinaryMoments(const ShapeGroup& group, Convolver& convolver, const Tabulation& plan,
                             bool pairs) {
  constexpr int kMostDoublings = 40;
  MomentCurves sums{LaterWaitCurve(group, WaitFunction::kLogCdf, convolver.Tightened(plan, 1000))};
  for (int doublings = 0; doublings < kMostDoublings; ++doublings) {
    const double n = std::ldexp(1, doublings);
    const Spanning arrival{convolver.Arrival(doublings), n};
    const double before = sums.mean.At(plan.right);
    if (pairs && doublings == 0) {
      sums.pairs = convolver.Convolve(arrival, {sums.mean, 1}, plan);
    } else if (pairs) {
      const Curve moved = WeightedSum(sums.pairs, n, sums.mean, plan);
      sums.pairs = convolver.Convolve(arrival, {moved, (n + 1) / 2}, plan, &sums.pairs);
    }
    sums.mean = convolver.Convolve(arrival, {sums.mean, (n + 1) / 2}, plan, &sums.mean);
    // Each doubling gains about the square of the one before, so what is left is negligible.
    if (doublings > 0 && sums.mean.At(plan.right) - before < 1e-10) return sums;
  }
  throw NumericalError("the mean count is too large to compute");
}

// The same with one more event, which is certain.
MomentCurves WithOneMore(MomentCurves moments, const Tabulation& plan, bool pairs) {
  if (pairs) moments.pairs = WeightedSum(moments.pairs, 1, moments.mean, plan);
  const Curve& mean = moments.mean;
  const Curve one(mean.variables(), mean.order(), mean.pieces(),
                  std::vector<Nodes>(mean.pieces().size() * mean.channels()), mean.fade());
  moments.mean = WeightedSum(one, 1, mean, plan);
  return moments;
}

// Builds the curves along x. Where the first wait differs, they start at the first event. Only the
// chain of an equilibrium process starts with its first wait, which brings no variables of its own.
class Renewal {
 public:
  Renewal(const ShapeGroup& group, std::span<const Demand> demands)
      : group_(group),
        demands_(demands),
        delayed_(group.model.first || group.model.equilibrium()),
        curves_(demands.size()) {
    double most_waits = 1;
    reach_.right = -INFINITY;
    double log_tilt = -INFINITY;
    for (const Demand& demand : demands) {
      log_tilts_.push_back(LogTilt(group, CountOf(demand.query), demand.left));
      if (StatisticOf(demand.query) >= Statistic::kMean) {
        log_tilt =
            std::max(log_tilt, LogTilt(group, UnreachedCount(group, demand.right), demand.right));
      }
      log_tilt = std::max(log_tilt, log_tilts_.back());
      reach_.right = std::max(reach_.right, demand.right);
      most_waits = std::max<double>(most_waits, CountOf(demand.query));
    }
    reach_.left = reach_.right;
    reach_.tail = {log_tilt, 0};
    // The errors of successive convolutions add up, though with random signs.
    reach_.tolerance = group.tolerance / (4 * std::sqrt(4 + static_cast<double>(demands.size())));
    convolver_.emplace(group, reach_, most_waits);
    if (group.model.equilibrium()) first_.emplace(group, convolver_->Tightened(reach_, 1000));
    Chain(Statistic::kExactly);
    Chain(Statistic::kAtLeast);
    Moments();
  }

  // Puts a first wait that differs in front of each curve that lacks it.
  void AddFirstWait() {
    if (!delayed_) return;
    if (!first_) first_.emplace(group_, convolver_->Tightened(reach_, 1000));
    for (size_t i = 0; i < demands_.size(); ++i) {
      const Query query = demands_[i].query;
      const Tabulation plan = Plan(demands_[i].left, demands_[i].right);
      if (const std::optional<WaitFunction> tail = FirstWaitAlone(query)) {
        curves_[i] = first_->Tail(*tail, plan);
      } else if (group_.model.first || StatisticOf(query) >= Statistic::kMean) {
        curves_[i] =
            convolver_->Convolve({first_->density(), 1}, {curves_[i], LaterWaits(query)}, plan);
      }
    }
  }

  RenewalChain Finish() {
    return {std::move(curves_), reach_.tail ? reach_.tail->log_tilt : 0,
            convolver_->convolutions()};
  }

 private:
  Tabulation Plan(double left, double right, std::optional<double> log_tilt = {}) const {
    Tabulation plan{.left = left, .right = right, .tolerance = reach_.tolerance};
    if (log_tilt) plan.tail = {*log_tilt, 1};
    return plan;
  }

  // P(N = m) and P(N >= m) obey one recurrence. They start from the survival at m = 0 and from the
  // cdf at m = 1, and step from one wanted count to the next along the binary digits of the gap.
  void Chain(Statistic statistic) {
    const bool exactly = statistic == Statistic::kExactly;
    const WaitFunction start = exactly ? WaitFunction::kLogSurvival : WaitFunction::kLogCdf;
    uint32_t count = exactly ? 0 : 1;
    std::vector<size_t> wanted;
    for (size_t i = 0; i < demands_.size(); ++i) {
      const Query query = demands_[i].query;
      if (StatisticOf(query) == statistic && !(delayed_ && FirstWaitAlone(query)))
        wanted.push_back(i);
    }
    if (wanted.empty()) return;

    // A curve must reach as far as any later one, and its tail serves the steepest of them.
    std::vector<double> right(wanted.size() + 1, -INFINITY);
    std::vector<double> log_tilt = right;
    for (size_t k = wanted.size(); k-- > 0;) {
      right[k] = std::max(right[k + 1], demands_[wanted[k]].right);
      log_tilt[k] = std::max(log_tilt[k + 1], log_tilts_[wanted[k]]);
    }
    const auto plan = [&](size_t k, bool arrived) {
      if (!arrived) return Plan(right[k], right[k], log_tilt[k]);
      const double left = demands_[wanted[k]].left;
      return k + 1 == wanted.size() && !group_.model.first ? Plan(left, right[k])
                                                           : Plan(left, right[k], log_tilt[k]);
    };
    const auto target = [&](size_t k) {
      return CountOf(demands_[wanted[k]].query) - (group_.model.first ? 1 : 0);
    };
    // An unfinished wait takes about half as long as the others.
    const double unfinished = exactly ? 0.7 : 0;

    Curve curve =
        LaterWaitCurve(group_, start, convolver_->Tightened(plan(0, target(0) == count), 100));
    if (first_) {
      curve = convolver_->Convolve({first_->density(), 1}, {curve, count + unfinished},
                                   plan(0, target(0) == count + 1));
      ++count;
    }
    for (size_t k = 0; k < wanted.size(); ++k) {
      while (count < target(k)) {
        const uint32_t step = std::bit_floor(target(k) - count);
        curve =
            convolver_->Convolve({convolver_->Arrival(std::countr_zero(step)), 1.0 * step},
                                 {curve, count + unfinished}, plan(k, count + step == target(k)));
        count += step;
      }
      curves_[wanted[k]] = curve;
    }
  }

  void Moments() {
    Tabulation plan = Plan(INFINITY, -INFINITY, reach_.tail ? reach_.tail->log_tilt : 0);
    std::vector<size_t> wanted;
    bool pairs = false;
    for (size_t i = 0; i < demands_.size(); ++i) {
      const Statistic statistic = StatisticOf(demands_[i].query);
      if (statistic != Statistic::kMean && statistic != Statistic::kPairs) continue;
      wanted.push_back(i);
      pairs |= statistic == Statistic::kPairs;
      plan.left = std::min(plan.left, demands_[i].left);
      plan.right = std::max(plan.right, demands_[i].right);
    }
    if (wanted.empty()) return;
    MomentCurves moments = OrdinaryMoments(group_, *convolver_, plan, pairs);
    if (delayed_) moments = WithOneMore(std::move(moments), plan, pairs);
    for (const size_t i : wanted) {
      curves_[i] =
          StatisticOf(demands_[i].query) == Statistic::kMean ? moments.mean : moments.pairs;
    }
  }

  const ShapeGroup& group_;
  std::span<const Demand> demands_;
  bool delayed_;
  std::vector<double> log_tilts_;
  Tabulation reach_;
  std::optional<Convolver> convolver_;
  std::optional<FirstWait> first_;
  std::vector<Curve> curves_;
};

}  // namespace

std::vector<Curve> RenewalCurves(const ShapeGroup& group, std::vector<Demand> demands,
                                 size_t& convolutions) {
  const double power = group.power();
  for (Demand& demand : demands) demand = {demand.query, demand.left / power, demand.right / power};
  Renewal renewal(group, demands);
  renewal.AddFirstWait();
  RenewalChain chain = renewal.Finish();
  convolutions += chain.convolutions;
  if (group.layout.power >= 0) {
    for (Curve& curve : chain.curves) curve = curve.Stretched(power, group.layout.power);
  }
  return std::move(chain.curves);
}

RenewalChain CurvesAfterFirstEvent(const ShapeGroup& group, std::span<const Demand> demands) {
  return Renewal(group, demands).Finish();
}

}  // namespace renewfit
