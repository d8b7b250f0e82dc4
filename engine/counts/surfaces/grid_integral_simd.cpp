#include "engine/counts/surfaces/grid_integral.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "engine/base/simd_targets.h"
#include "engine/counts/chebyshev/spikes.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/counts/surfaces/grid_integral_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include <hwy/contrib/math/math-inl.h>

#include "engine/counts/chebyshev/curve_reader-inl.h"

HWY_BEFORE_NAMESPACE();
namespace renewfit::HWY_NAMESPACE {
namespace {

constexpr size_t kMostGridPoints = 4096;
constexpr double kFarthestGridTau = 32;
constexpr double kMostCancellation = 1e3;
// How far the largest terms may lie below a product of a factor by line and one by column.
constexpr double kMostImbalance = 500;

HWY_INLINE Vector Grown(Vector log) { return hn::Exp(kTag, Max(log, Set(kTag, -700))); }

// A point of the rule. Its term at the nodes i and j is exp(first[i] + rest[j]) times
// kept[j] - lost[j], which is at most about 1.
struct Term {
  Nodes first, rest;
  Nodes kept, lost;  // The shares of what follows this first wait, and of what follows a brief one.
  double first_shift, rest_shift;
};

struct Place {
  int64_t index;  // Its tau, in steps.
  size_t term;
  bool alive = false;
};

// Reused between calls.
struct GridScratch {
  std::vector<Term> terms;
  std::vector<Place> places, refined;
  // The two factors of each living term, by channel.
  std::vector<Nodes> first, rest;
  std::vector<Nodes> sizes;  // The second factor before its shares.
};

class GridRule {
 public:
  GridRule(const GridIntegral& integral, bool from_brief, const Nodes& first_x, const Nodes& x,
           GridScratch& work)
      : first_x_(first_x),
        x_(x),
        integral_(integral),
        work_(work),
        density_(integral.first.density),
        rest_(integral.rest),
        centre_(-std::log(integral.waits)),
        width_(1.5 * std::sqrt(1 + 1 / integral.waits)),
        channels_(integral.first.density.channels()),
        variables_(integral.first.density.variables()),
        order_(integral.rest.order()),
        from_brief_(from_brief) {}

  bool Run(std::span<Grid> out) {
    rest_.Read(x_, 0, 0, 1, &brief_);
    // The first term lies outside the rule, and is the product for a first wait that takes no time.
    work_.terms.assign(1, {.rest = brief_});
    Term& product = work_.terms[0];
    product.kept.fill(1);
    product.first.fill(-1e300);
    if (from_brief_) CurveReader(integral_.first.cdf).Read(first_x_, 0, 0, 1, &product.first);
    for (size_t i = 0; i < kPieceNodes; ++i) {
      for (size_t j = 0; j < kPieceNodes; ++j) top_[i][j] = product.first[i] + brief_[j];
    }
    if (!Scan()) return false;
    FindBothSpikes();
    for (bool settled = false; !settled;) {
      if (work_.terms.size() > kMostGridPoints || step_ < 1e-13) return false;
      Halve();
      if (!MarkAlive() || step_ > std::min({0.2, spikes_[0].step, spikes_[1].step})) continue;
      if (!Balance()) return false;
      settled = Settled(out[0]);
    }
    if (channels_ > 1) Differentiate(out);
    return TakeLogs(out);
  }

 private:
  Place AddTerm(int64_t index) {
    const double grown = std::exp(static_cast<double>(index) * step_);
    const double s = centre_ + (grown - 1 / grown) * width_ / 2;
    const double bend = std::log1p(std::exp(-std::abs(s)));
    Term& term = work_.terms.emplace_back();
    term.first_shift = std::min(s, 0.0) - bend;
    term.rest_shift = std::min(-s, 0.0) - bend;
    density_.Read(first_x_, term.first_shift, 0, 1, &term.first);
    rest_.Read(x_, term.rest_shift, 0, 1, &term.rest);
    term.kept.fill(1);
    const double size = from_brief_ ? SubtractBrief(term) : 1;
    const double log_weight = std::log(size * (grown + 1 / grown) * width_ / 2) + term.rest_shift;
    for (double& log : term.first) log += log_weight;
    for (size_t i = 0; i < kPieceNodes; ++i) {
      for (size_t j = 0; j < kPieceNodes; j += kLanes)
        Put(Max(Get(top_[i], j), LogTerm(term, i, j)), top_[i], j);
    }
    return {index, work_.terms.size() - 1};
  }

  // Returns the size of the difference, by which its two shares are divided.
  double SubtractBrief(Term& term) const {
    Vector largest = Set(kTag, 1e-4 * integral_.tolerance);
    for (size_t j = 0; j < kPieceNodes; j += kLanes)
      largest = Max(largest, Abs(Get(term.rest, j) - Get(brief_, j)));
    const double size = std::min(GetLane(MaxOfLanes(kTag, largest)), 1.0);
    const Vector whole = Set(kTag, 1 / size);
    for (size_t j = 0; j < kPieceNodes; j += kLanes) {
      const Vector gain = Get(term.rest, j) - Get(brief_, j);
      const Vector part = Grown(Neg(Abs(gain))) * whole;
      Put(IfThenElse(gain > Zero(kTag), whole, part), term.kept, j);
      Put(IfThenElse(gain > Zero(kTag), part, whole), term.lost, j);
      Put(Max(Get(term.rest, j), Get(brief_, j)), term.rest, j);
    }
    return size;
  }

  static HWY_INLINE Vector LogTerm(const Term& term, size_t i, size_t j) {
    return Set(kTag, term.first[i]) + Get(term.rest, j);
  }

  // A sum that may be off by its own size would say nothing of a peak between the points.
  HWY_INLINE Vector Allowed(size_t i, size_t j) const {
    const Vector size = Max(Abs(Get(top_[i], j)), Set(kTag, 1));
    return Min(Set(kTag, integral_.tolerance) * size, Set(kTag, 0.01));
  }

  // How far left of x[j] the rest can be so much larger that it matters.
  double Reach(size_t j) const { return kBrief - std::min(brief_[j], 0.0); }

  // The coarsest rule. It reaches as far as either wait can put a peak, and then as far as the
  // integrand lives.
  bool Scan() {
    const auto steps = [&](double reach) {
      const double s = 12 + std::abs(centre_) + std::max(reach, 0.0);
      return static_cast<int64_t>(std::asinh(s / width_) / step_) + 1;
    };
    const std::optional<Curve::Peak>& peak = integral_.first.peak;
    const int64_t low = -steps(from_brief_ ? kBrief - 10 : peak ? first_x_.back() - peak->x : 0);
    const int64_t high = steps(std::min(x_.back(), Reach(kPieceNodes - 1)));
    std::vector<Place>& places = work_.places;
    places.clear();
    for (int64_t index = low; index <= high; ++index) places.push_back(AddTerm(index));
    while (static_cast<double>(places.size()) * step_ < 2 * kFarthestGridTau) {
      MarkAlive();
      const bool left = places.front().alive && !from_brief_;
      const bool right = places.back().alive;
      if (!left && !right) return true;
      if (left) places.insert(places.begin(), AddTerm(places.front().index - 1));
      if (right) places.push_back(AddTerm(places.back().index + 1));
    }
    return false;
  }

  void FindBothSpikes() {
    Integral line{IntegralKind::kProbability, variables_, &integral_.first.density,
                  &integral_.rest};
    line.centre = centre_;
    line.width = width_;
    line.peak_a = integral_.first.peak;
    line.peak_b = integral_.peak;
    Nodes first_x = first_x_;
    Nodes x = x_;
    for (size_t j = 0; j < kPieceNodes; ++j) {
      if (line.peak_a && from_brief_) first_x[j] = std::min(first_x[j], line.peak_a->x + kBrief);
      if (line.peak_b) x[j] = std::min(x[j], line.peak_b->x + Reach(j));
    }
    spikes_ = {FindSpikes(line, first_x)[0], FindSpikes(line, x)[1]};
  }

  // Whether `log_term` matters to some pair of nodes.
  template <typename Function>
  HWY_INLINE bool Matters(const Function& log_term) const {
    const Vector depth = Set(kTag, 4 - std::log(integral_.tolerance));
    for (size_t i = kPieceNodes; i-- > 0;) {
      for (size_t j = 0; j < kPieceNodes; j += kLanes) {
        if (!AllFalse(kTag, log_term(i, j) + depth > Get(top_[i], j))) return true;
      }
    }
    return false;
  }

  // A local maximum counts for as much as a peak hidden between its neighbours could reach.
  // Returns false if some point matters for that reason alone.
  bool MarkAlive() {
    bool seen = true;
    std::vector<Place>& places = work_.places;
    for (size_t p = 0; p < places.size(); ++p) {
      const Term& term = work_.terms[places[p].term];
      places[p].alive = Matters([&](size_t i, size_t j) HWY_ATTR { return LogTerm(term, i, j); });
      if (places[p].alive || p == 0 || p + 1 == places.size() ||
          places[p + 1].index - places[p - 1].index != 2)
        continue;
      places[p].alive = Matters([&](size_t i, size_t j) HWY_ATTR {
        const Vector here = LogTerm(term, i, j);
        const Vector before = here - LogTerm(work_.terms[places[p - 1].term], i, j);
        const Vector after = here - LogTerm(work_.terms[places[p + 1].term], i, j);
        return here +
               IfThenElseZero(Min(before, after) >= Zero(kTag), (before + after) * Set(kTag, 0.5));
      });
      seen &= !places[p].alive;
    }
    return seen;
  }

  // Halves the step, keeping only the intervals that touch a living point or an unseen spike.
  void Halve() {
    const std::vector<Place>& places = work_.places;
    std::vector<Place>& refined = work_.refined;
    const double before = step_;
    step_ /= 2;
    refined.clear();
    for (size_t p = 0; p + 1 < places.size(); ++p) {
      const Place& left = places[p];
      const Place& right = places[p + 1];
      const double tau = static_cast<double>(left.index) * before;
      const auto unseen = [&](const Spike& spike) {
        return spike.step < before && tau >= spike.first - 2 * before && tau <= spike.last + before;
      };
      if (right.index != left.index + 1 ||
          !(left.alive || right.alive || unseen(spikes_[0]) || unseen(spikes_[1])))
        continue;
      const int64_t index = 2 * left.index;
      if (refined.empty() || refined.back().index != index) refined.push_back({index, left.term});
      refined.push_back(AddTerm(index + 1));
      refined.push_back({index + 2, right.term});
    }
    work_.places.swap(refined);
  }

  // Finds the units, by line and by column, in which the terms have factors of at most 1.
  bool Balance() {
    const Nodes& column_unit = top_[kPieceNodes / 2];
    for (size_t i = 0; i < kPieceNodes; ++i) {
      Nodes gaps;
      for (size_t j = 0; j < kPieceNodes; ++j) gaps[j] = top_[i][j] - column_unit[j];
      const auto [least, most] = std::ranges::minmax(gaps);
      if (!(most - least < kMostImbalance)) return false;
      line_unit_[i] = most;
    }
    return true;
  }

  void Factorise(const Term& term, double weight, Nodes& first, Nodes& rest) const {
    const Nodes& column_unit = top_[kPieceNodes / 2];
    Vector most = Set(kTag, -1e300);
    for (size_t j = 0; j < kPieceNodes; j += kLanes)
      most = Max(most, Get(term.rest, j) - Get(column_unit, j));
    most = MaxOfLanes(kTag, most);
    for (size_t j = 0; j < kPieceNodes; j += kLanes) {
      Put(Grown(Get(term.first, j) - Get(line_unit_, j) + most) * Set(kTag, weight), first, j);
      Put(Grown(Get(term.rest, j) - Get(column_unit, j) - most), rest, j);
    }
  }

  // Adds the products of two channels of the factors, over some of the living terms.
  void AddProducts(size_t a, size_t b, size_t begin, size_t end, Grid& sum) const {
    constexpr size_t kLines = 8;
    for (size_t line = 0; line < kPieceNodes; line += kLines) {
      for (size_t j = 0; j < kPieceNodes; j += kLanes) {
        Vector sums[kLines];
        for (size_t i = 0; i < kLines; ++i) sums[i] = Get(sum[line + i], j);
        for (size_t p = begin; p < end; ++p) {
          const Nodes& first = work_.first[p * channels_ + a];
          const Vector rest = Get(work_.rest[p * channels_ + b], j);
          for (size_t i = 0; i < kLines; ++i)
            sums[i] = MulAdd(Set(kTag, first[line + i]), rest, sums[i]);
        }
        for (size_t i = 0; i < kLines; ++i) Put(sums[i], sum[line + i], j);
      }
    }
  }

  // Sums the rule into `total`, and compares it with the rule of twice the step.
  bool Settled(Grid& total) {
    std::vector<Place>& alive = work_.refined;
    const auto add_living = [&](int64_t parity) {
      for (const Place& place : work_.places) {
        if (place.alive && (place.index & 1) == parity) alive.push_back(place);
      }
      return alive.size();
    };
    alive.assign(1, {});
    const size_t odd_start = add_living(0);
    const size_t count = add_living(1);
    for (auto* factors : {&work_.first, &work_.rest, &work_.sizes})
      factors->resize(std::max(factors->size(), count * channels_));
    for (size_t p = 0; p < count; ++p) {
      const Term& term = work_.terms[alive[p].term];
      Factorise(term,
                p > 0         ? step_
                : from_brief_ ? 1
                              : 0,
                work_.first[p * channels_], work_.sizes[p]);
      for (size_t j = 0; j < kPieceNodes; j += kLanes) {
        const Vector share = Get(term.kept, j) - Get(term.lost, j);
        Put(Get(work_.sizes[p], j) * share, work_.rest[p * channels_], j);
      }
    }
    Grid even{};
    Grid odd{};
    product_ = {};
    AddProducts(0, 0, 0, 1, product_);
    AddProducts(0, 0, 1, odd_start, even);
    AddProducts(0, 0, odd_start, count, odd);
    for (size_t i = 0; i < kPieceNodes; ++i) {
      for (size_t j = 0; j < kPieceNodes; j += kLanes) {
        const Vector sum = Get(product_[i], j) + Get(even[i], j) + Get(odd[i], j);
        Put(sum, total[i], j);
        // Halving the step about squares the error; the power 3/4 leaves a margin.
        const Vector root = Sqrt(Allowed(i, j));
        const Vector change = Abs(Get(even[i], j) - Get(odd[i], j));
        if (!AllTrue(kTag, change <= Abs(sum) * root * Sqrt(root))) return false;
      }
    }
    return true;
  }

  // Writes the derivatives of a curve's exponential at x + shift, over that exponential.
  HWY_INLINE void ReadRelative(CurveReader& curve, const Nodes& x, double shift, Nodes* out) const {
    for (size_t c = 1; c < channels_; ++c) {
      for (size_t j = 0; j < kPieceNodes; j += kLanes) Put(Zero(kTag), out[c], j);
    }
    curve.AddDerivatives(x, shift, variables_, out);
    ForEachSecond([&](int second, int v, int w) HWY_ATTR {
      for (size_t j = 0; j < kPieceNodes; j += kLanes)
        Put(MulAdd(Get(out[v], j), Get(out[w], j), Get(out[second], j)), out[second], j);
    });
  }

  // Visits the channel of each second derivative, with those of its two first derivatives.
  template <typename Function>
  HWY_INLINE void ForEachSecond(const Function& visit) const {
    for (int v = 0; order_ == 2 && v < variables_; ++v) {
      for (int w = 0; w <= v; ++w)
        visit(SecondChannel(variables_, v, w), FirstChannel(v), FirstChannel(w));
    }
  }

  void Differentiate(std::span<Grid> out) {
    std::array<Nodes, kMaxCurveChannels> brief;
    ReadRelative(rest_, x_, 0, brief.data());
    CurveReader cdf(integral_.first.cdf);
    const size_t count = work_.refined.size();
    for (size_t p = 0; p < count; ++p) {
      const Term& term = work_.terms[work_.refined[p].term];
      Nodes* first = &work_.first[p * channels_];
      Nodes* rest = &work_.rest[p * channels_];
      ReadRelative(p == 0 ? cdf : density_, first_x_, term.first_shift, first);
      ReadRelative(rest_, x_, term.rest_shift, rest);
      for (size_t c = 1; c < channels_; ++c) {
        for (size_t j = 0; j < kPieceNodes; j += kLanes) {
          const Vector share =
              Get(rest[c], j) * Get(term.kept, j) - Get(brief[c], j) * Get(term.lost, j);
          Put(Get(first[c], j) * Get(first[0], j), first[c], j);
          Put(Get(work_.sizes[p], j) * share, rest[c], j);
        }
      }
    }
    const auto add_both = [&](size_t channel, size_t a, size_t b) HWY_ATTR {
      AddProducts(a, b, 0, count, out[channel]);
      AddProducts(b, a, 0, count, out[channel]);
    };
    std::ranges::fill(out.subspan(1), Grid{});
    for (size_t c = 1; c < channels_; ++c) add_both(c, c, 0);
    ForEachSecond(add_both);
  }

  // Turns the sum and its derivatives into those of its log.
  bool TakeLogs(std::span<Grid> out) const {
    for (size_t i = 0; i < kPieceNodes; ++i) {
      for (size_t j = 0; j < kPieceNodes; j += kLanes) {
        const Vector total = Get(out[0][i], j);
        if (!AllTrue(kTag, total * Set(kTag, kMostCancellation) > Get(product_[i], j)))
          return false;
        const Vector unit = Set(kTag, line_unit_[i]) + Get(top_[kPieceNodes / 2], j);
        Put(unit + hn::Log(kTag, total), out[0][i], j);
        for (Grid& channel : out.subspan(1)) Put(Get(channel[i], j) / total, channel[i], j);
      }
      ForEachSecond([&](int second, int v, int w) HWY_ATTR {
        for (size_t j = 0; j < kPieceNodes; ++j) out[second][i][j] -= out[v][i][j] * out[w][i][j];
      });
    }
    return true;
  }

  Grid top_{};  // The log of the largest term.
  Grid product_{};
  Nodes brief_{}, line_unit_{};
  const Nodes& first_x_;
  const Nodes& x_;
  const GridIntegral& integral_;
  GridScratch& work_;
  CurveReader density_, rest_;
  std::array<Spike, 2> spikes_;
  double centre_, width_;  // Of the map from tau to log(u / (1 - u)).
  double step_ = 0.5;
  size_t channels_;
  int variables_, order_;
  bool from_brief_;
};

bool IntegrateNodePairs(const GridIntegral& integral, bool from_brief, const Nodes& first_x,
                        const Nodes& x, std::span<Grid> out) {
  thread_local GridScratch work;
  return GridRule(integral, from_brief, first_x, x, work).Run(out);
}

}  // namespace
}  // namespace renewfit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace renewfit {

HWY_EXPORT(IntegrateNodePairs);

bool IntegrateGrid(const GridIntegral& integral, bool from_brief, const Nodes& first_x,
                   const Nodes& x, std::span<Grid> out) {
  return HWY_DYNAMIC_DISPATCH(IntegrateNodePairs)(integral, from_brief, first_x, x, out);
}

}  // namespace renewfit
#endif
