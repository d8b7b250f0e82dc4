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

HWY_INLINE Vector Grown(Vector log) { return hn::Exp(kTag, Max(log, Set(kTag, -300))); }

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
  std::vector<Grid> sizes;  // exp(first + rest - top), by living place.
  std::vector<Nodes> first, rest, brief;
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
        variables_(integral.first.density.variables()),
        order_(integral.rest.order()),
        from_brief_(from_brief) {}

  bool Run(std::span<Grid> out) {
    rest_.Read(x_, 0, 0, 1, &brief_);
    cdf_.fill(-1e300);
    if (from_brief_) CurveReader(integral_.first.cdf).Read(first_x_, 0, 0, 1, &cdf_);
    for (size_t i = 0; i < kPieceNodes; ++i) {
      for (size_t j = 0; j < kPieceNodes; ++j) top_[i][j] = cdf_[i] + brief_[j];
    }
    if (!Scan()) return false;
    FindBothSpikes();
    for (bool settled = false; !settled;) {
      if (work_.terms.size() > kMostGridPoints || step_ < 1e-13) return false;
      Halve();
      settled = MarkAlive() && step_ < 0.2 && step_ <= spikes_[0].step &&
                step_ <= spikes_[1].step && Settled(out[0]);
    }
    if (order_ > 0) Differentiate(out);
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

  HWY_INLINE Vector Allowed(size_t i, size_t j) const {
    return Set(kTag, integral_.tolerance) * Max(Abs(Get(top_[i], j)), Set(kTag, 1));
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
    work_.terms.clear();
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
        if (!AllFalse(kTag, log_term(i, j) + depth + Allowed(i, j) > Get(top_[i], j))) return true;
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

  // Sums the rule into `total`, in units of e^top, and compares it with the rule of twice the step.
  bool Settled(Grid& total) {
    std::vector<Place>& alive = work_.refined;
    alive = work_.places;
    std::erase_if(alive, [](const Place& place) { return !place.alive; });
    work_.sizes.resize(std::max(work_.sizes.size(), alive.size()));
    const Vector step = Set(kTag, step_);
    for (size_t i = kPieceNodes; i-- > 0;) {
      for (size_t j = 0; j < kPieceNodes; j += kLanes) {
        const Vector top = Get(top_[i], j);
        Vector sum = Grown(Set(kTag, cdf_[i]) + Get(brief_, j) - top);
        Put(sum, brief_size_[i], j);
        Vector alternating = Zero(kTag);
        for (size_t p = 0; p < alive.size(); ++p) {
          const Term& term = work_.terms[alive[p].term];
          const Vector size = Grown(LogTerm(term, i, j) - top) * step;
          Put(size, work_.sizes[p][i], j);
          const Vector value = size * (Get(term.kept, j) - Get(term.lost, j));
          sum = sum + value;
          alternating = MulAdd(value, Set(kTag, (alive[p].index & 1) != 0 ? 1 : -1), alternating);
        }
        Put(sum, total[i], j);
        // Halving the step about squares the error; the power 3/4 leaves a margin.
        const Vector root = Sqrt(Allowed(i, j));
        if (!AllTrue(kTag, Abs(alternating) <= Abs(sum) * Max(root * root, root * Sqrt(root))))
          return false;
      }
    }
    return true;
  }

  // The derivatives of a curve's exponential at x + shift, over that exponential.
  void ReadRelative(CurveReader& curve, const Nodes& x, double shift,
                    std::vector<Nodes>& out) const {
    out.assign(ChannelCount(variables_, order_), {});
    out[0].fill(1);
    curve.AddDerivatives(x, shift, variables_, out.data());
    ForEachSecond([&](int second, int v, int w) HWY_ATTR {
      for (size_t j = 0; j < kPieceNodes; ++j) out[second][j] += out[v][j] * out[w][j];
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

  // Adds the derivatives of the product of the scratch's two factors.
  void AddProduct(const Grid& size, const std::vector<Nodes>& rest, std::span<Grid> out) const {
    const std::vector<Nodes>& first = work_.first;
    const auto add = [&](size_t channel, size_t a, size_t b) HWY_ATTR {
      for (size_t j = 0; j < kPieceNodes; j += kLanes) {
        const Vector rest_a = Get(rest[a], j);
        const Vector rest_b = Get(rest[b], j);
        const Nodes& first_a = first[a];
        const Nodes& first_b = first[b];
        Grid& sum = out[channel];
        for (size_t i = 0; i < kPieceNodes; ++i) {
          const Vector both = MulAdd(Set(kTag, first_a[i]), rest_b, Set(kTag, first_b[i]) * rest_a);
          Put(MulAdd(both, Get(size[i], j), Get(sum[i], j)), sum[i], j);
        }
      }
    };
    for (size_t c = 1; c < out.size(); ++c) add(c, c, 0);
    ForEachSecond(add);
  }

  void Differentiate(std::span<Grid> out) {
    if (variables_ == 0) return;
    std::ranges::fill(out.subspan(1), Grid{});
    ReadRelative(rest_, x_, 0, work_.brief);
    if (from_brief_) {
      CurveReader cdf(integral_.first.cdf);
      ReadRelative(cdf, first_x_, 0, work_.first);
      AddProduct(brief_size_, work_.brief, out);
    }
    for (size_t p = 0; p < work_.refined.size(); ++p) {
      const Term& term = work_.terms[work_.refined[p].term];
      ReadRelative(density_, first_x_, term.first_shift, work_.first);
      ReadRelative(rest_, x_, term.rest_shift, work_.rest);
      for (size_t c = 0; from_brief_ && c < out.size(); ++c) {
        for (size_t j = 0; j < kPieceNodes; j += kLanes) {
          const Vector lost = Get(work_.brief[c], j) * Get(term.lost, j);
          Put(Get(work_.rest[c], j) * Get(term.kept, j) - lost, work_.rest[c], j);
        }
      }
      AddProduct(work_.sizes[p], work_.rest, out);
    }
  }

  // Turns the sum and its derivatives into those of its log.
  bool TakeLogs(std::span<Grid> out) const {
    for (size_t i = 0; i < kPieceNodes; ++i) {
      for (size_t j = 0; j < kPieceNodes; j += kLanes) {
        const Vector total = Get(out[0][i], j);
        if (!AllTrue(kTag, total * Set(kTag, kMostCancellation) > Get(brief_size_[i], j)))
          return false;
        Put(Get(top_[i], j) + hn::Log(kTag, total), out[0][i], j);
        for (Grid& channel : out.subspan(1)) Put(Get(channel[i], j) / total, channel[i], j);
      }
      ForEachSecond([&](int second, int v, int w) HWY_ATTR {
        for (size_t j = 0; j < kPieceNodes; ++j) out[second][i][j] -= out[v][i][j] * out[w][i][j];
      });
    }
    return true;
  }

  Grid top_{}, brief_size_{};
  Nodes brief_{}, cdf_{};
  const Nodes& first_x_;
  const Nodes& x_;
  const GridIntegral& integral_;
  GridScratch& work_;
  CurveReader density_, rest_;
  std::array<Spike, 2> spikes_;
  double centre_, width_;  // Of the map from tau to log(u / (1 - u)).
  double step_ = 0.5;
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
