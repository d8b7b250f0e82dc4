#include "engine/counts/chebyshev/integral.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "engine/base/errors.h"
#include "engine/base/simd_targets.h"
#include "engine/counts/chebyshev/panels.h"
#include "engine/counts/chebyshev/spikes.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/counts/chebyshev/integral_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "engine/counts/chebyshev/integrand-inl.h"
#include "engine/counts/chebyshev/log_sum-inl.h"

HWY_BEFORE_NAMESPACE();
namespace renewfit::HWY_NAMESPACE {

constexpr double kFirstStep = 0.5;
constexpr int kFirstCheckedLevel = 2;
constexpr size_t kMostPoints = 160;  // Panels are cheaper than halving the step of more.
constexpr int kMostPiecesInAStep = 3;
constexpr double kFarthestTau = 30;

// A point of the rule: tau = index * step, with its samples at `slot`.
struct Point {
  int64_t index;
  uint32_t slot;
  bool alive;
};

// Reused between calls. All but the point lists are indexed by slot.
struct QuadratureScratch {
  std::vector<Point> points, refined;
  std::vector<double> tau, shift_a, shift_b, log_weight;
  std::vector<std::array<int, 2>> pieces;  // On which each curve is read.
  std::vector<Nodes> log_term, term, slopes;
};

class Quadrature {
 public:
  Quadrature(const Integral& integral, const Nodes& x, const Accuracy& accuracy,
             QuadratureScratch& work)
      : integral_(integral), x_(x), accuracy_(accuracy), work_(work) {}

  // Returns false if the rule does not settle soon.
  bool Run(Nodes* out) {
    const int order = integral_.a->order();
    addend_.fill(kLogOfNothing);
    if (integral_.addend != nullptr) CurveReader(*integral_.addend).Read(x_, 0, 0, 1, &addend_);
    Scan();
    spikes_ = FindSpikes(integral_, x_);
    for (int level = 1;; ++level) {
      Halve();
      MarkAlive();
      if (level < kFirstCheckedLevel) continue;
      const int leap = LongestLeap();
      if (leap > kMostPiecesInAStep) return false;
      accuracy_.wary |= leap > 1;  // A faint edge converges more slowly than the rest.
      if (!Unseen(spikes_[0]) && !Unseen(spikes_[1]) && Settled(out[0])) break;
      if (used_ > kMostPoints) return false;
    }
    if (order > 0) Differentiate(order, out);
    return true;
  }

 private:
  uint32_t AddPoint(int64_t index) {
    if (used_ + kPieceNodes >= work_.tau.size()) {
      const size_t room = 2 * used_ + 256;
      for (auto* column : {&work_.tau, &work_.shift_a, &work_.shift_b, &work_.log_weight}) {
        column->resize(room);
      }
      work_.log_term.resize(room);
      work_.term.resize(room);
      work_.pieces.resize(room);
    }
    work_.tau[used_] = static_cast<double>(index) * step_;
    return used_++;
  }

  // Finds where the points from `slot` on read each curve, and their weights.
  void Place(size_t slot) {
    const Vector one = Set(kTag, 1);
    const Vector half_width = Set(kTag, integral_.width / 2);
    for (; slot < used_; slot += kLanes) {
      const Vector grown = hn::Exp(kTag, LoadU(kTag, &work_.tau[slot]));
      const Vector shrunk = one / grown;
      const Vector s = MulAdd(grown - shrunk, half_width, Set(kTag, integral_.centre));
      const Placement place = PlaceAt(integral_, s);
      StoreU(place.shift_a, kTag, &work_.shift_a[slot]);
      StoreU(place.shift_b, kTag, &work_.shift_b[slot]);
      StoreU(place.log_weight + hn::Log(kTag, (grown + shrunk) * half_width), kTag,
             &work_.log_weight[slot]);
    }
  }

  // Evaluates the log integrand at the points from `first` on.
  void Evaluate(size_t first) {
    Place(first);
    CurveReader a(*integral_.a);
    CurveReader b(integral_.b != nullptr ? *integral_.b : *integral_.a);
    for (size_t slot = first; slot < used_; ++slot) {
      Nodes from_a{};
      Nodes from_b{};
      a.Read(x_, work_.shift_a[slot], 0, 1, &from_a);
      if (integral_.b != nullptr) b.Read(x_, work_.shift_b[slot], 0, 1, &from_b);
      work_.pieces[slot] = {a.piece(), b.piece()};
      for (size_t j = 0; j < kPieceNodes; j += kLanes) {
        const Vector sum = Get(from_a, j) + Get(from_b, j) + Set(kTag, work_.log_weight[slot]);
        const Vector term = Max(sum, Set(kTag, kLogOfNothing));
        Put(term, work_.log_term[slot], j);
        Put(Max(term, Get(peak_, j)), peak_, j);
      }
    }
  }

  // The coarsest rule. It reaches as far as a lone long wait can put a second peak, and then as
  // far as the integrand lives.
  void Scan() {
    peak_.fill(kLogOfNothing);
    const double reach = 12 + std::abs(integral_.centre) + std::max(x_.back(), 0.0);
    const auto last = static_cast<int64_t>(std::asinh(reach / integral_.width) / step_) + 1;
    std::vector<Point>& points = work_.points;
    points.clear();
    for (int64_t i = -last; i <= last; ++i) points.push_back({i, AddPoint(i)});
    for (size_t first = 0; first < used_;) {
      Evaluate(first);
      first = used_;
      MarkAlive();
      const int64_t low = points.front().index;
      const int64_t high = points.back().index;
      if (static_cast<double>(std::max(-low, high)) * step_ > kFarthestTau) {
        throw NumericalError("the waiting times have too heavy a tail at these parameters");
      }
      if (Unfinished(points.front(), points[1])) {
        for (const int64_t i : {low - 1, low - 2}) points.insert(points.begin(), {i, AddPoint(i)});
      }
      if (Unfinished(points.back(), points[points.size() - 2])) {
        for (const int64_t i : {high + 1, high + 2}) points.push_back({i, AddPoint(i)});
      }
    }
  }

  // Whether the integrand is alive, or still rising, at an end of the rule. Where its logs are so
  // large that rounding hides their fall, the rest of its tail is within the error allowed.
  bool Unfinished(const Point& end, const Point& inner) const {
    bool unfinished = false;
    for (size_t j = 0; j < kPieceNodes; j += kLanes) {
      const Vector outer = Get(work_.log_term[end.slot], j);
      const Vector rise = outer - Get(work_.log_term[inner.slot], j);
      unfinished |= !AllFalse(kTag, rise > Abs(outer) * Set(kTag, 1e-13)) ||
                    (end.alive && !AllFalse(kTag, And(outer > Get(floor_, j),
                                                      Get(allowed_, j) < Set(kTag, 100))));
    }
    return unfinished;
  }

  // Marks the points that matter to some node. A local maximum counts for as much as a peak
  // hidden between its neighbours could reach.
  void MarkAlive() {
    for (size_t j = 0; j < kPieceNodes; j += kLanes) {
      const Vector top = Max(Get(peak_, j), Get(addend_, j));
      const Vector allowed = Max(Set(kTag, accuracy_.slack),
                                 Set(kTag, accuracy_.tolerance) * Max(Abs(top), Set(kTag, 1)));
      Put(allowed, allowed_, j);
      const Vector depth = Set(kTag, 4) - Min(hn::Log(kTag, allowed), Set(kTag, -4));
      Put(top - depth - allowed, floor_, j);
    }
    lowest_floor_ = *std::min_element(floor_.begin(), floor_.end());
    hidden_ = peak_;
    std::vector<Point>& points = work_.points;
    for (size_t i = 0; i < points.size(); ++i) {
      const bool inside =
          i > 0 && i + 1 < points.size() && points[i + 1].index - points[i - 1].index == 2;
      bool alive = false;
      for (size_t j = 0; j < kPieceNodes; j += kLanes) {
        Vector reach = Get(work_.log_term[points[i].slot], j);
        if (inside) {
          const Vector before = reach - Get(work_.log_term[points[i - 1].slot], j);
          const Vector after = reach - Get(work_.log_term[points[i + 1].slot], j);
          reach = reach + IfThenElseZero(And(before > Zero(kTag), after >= Zero(kTag)),
                                         (before + after) * Set(kTag, 0.5));
          Put(Max(reach, Get(hidden_, j)), hidden_, j);
        }
        alive |= !AllFalse(kTag, reach > Get(floor_, j));
      }
      points[i].alive = alive;
    }
  }

  // The most ends of pieces of one curve that a step passes where the integrand is alive. They
  // crowd at a sharp edge, which a rule with one step everywhere would take long to resolve.
  int LongestLeap() const {
    int leap = 0;
    for (size_t i = 0; i + 1 < work_.points.size(); ++i) {
      const Point& left = work_.points[i];
      const Point& right = work_.points[i + 1];
      if (right.index != left.index + 1 || !(left.alive || right.alive)) continue;
      for (size_t k = 0; k < 2; ++k)
        leap = std::max(leap, std::abs(work_.pieces[right.slot][k] - work_.pieces[left.slot][k]));
    }
    return leap;
  }

  // Whether the spike matters and the step is still too long to find it.
  bool Unseen(const Spike& spike) const {
    return spike.step < step_ && spike.height > lowest_floor_;
  }

  // Halves the step, keeping only the intervals that touch a living point or an unseen spike.
  void Halve() {
    std::array<std::pair<double, double>, 2> wanted;
    for (size_t k = 0; k < 2; ++k) {
      const Spike& spike = spikes_[k];
      wanted[k] = {Unseen(spike) ? spike.first / step_ - 2 : INFINITY, spike.last / step_ + 1};
    }
    const auto near_spike = [&](double index) {
      return (index >= wanted[0].first && index <= wanted[0].second) ||
             (index >= wanted[1].first && index <= wanted[1].second);
    };
    step_ /= 2;
    const size_t first = used_;
    const std::vector<Point>& points = work_.points;
    std::vector<Point>& refined = work_.refined;
    refined.clear();
    for (size_t i = 0; i + 1 < points.size(); ++i) {
      const Point& left = points[i];
      const Point& right = points[i + 1];
      if (right.index != left.index + 1) continue;
      if (!left.alive && !right.alive && !near_spike(static_cast<double>(left.index))) continue;
      const int64_t index = 2 * left.index;
      if (refined.empty() || refined.back().index != index) refined.push_back({index, left.slot});
      refined.push_back({index + 1, AddPoint(index + 1)});
      refined.push_back({index + 2, right.slot});
    }
    work_.points.swap(refined);
    Evaluate(first);
  }

  // Sums the rule into `value`, and compares it with the rule of twice the step.
  bool Settled(Nodes& value) {
    bool settled = true;
    for (size_t j = 0; j < kPieceNodes; j += kLanes) {
      const Vector least = Set(kTag, -700);
      const Vector top = Max(Get(peak_, j), Get(addend_, j));
      Vector sum = Zero(kTag);
      Vector alternating = Zero(kTag);
      for (const Point& point : work_.points) {
        if (!point.alive) continue;
        const Vector term = hn::Exp(kTag, Max(Get(work_.log_term[point.slot], j) - top, least));
        Put(term, work_.term[point.slot], j);
        sum = sum + term;
        alternating = MulAdd(term, Set(kTag, (point.index & 1) != 0 ? 1 : -1), alternating);
      }
      const Vector step = Set(kTag, step_);
      const Vector addend = hn::Exp(kTag, Max(Get(addend_, j) - top, least));
      const Vector total = MulAdd(sum, step, addend);
      Put(top + hn::Log(kTag, total), value, j);
      Put(step / total, share_, j);
      Put(addend / total, addend_share_, j);

      // Halving the step about squares the error; the power 3/4 leaves a margin.
      const Vector allowed = Get(allowed_, j);
      const Vector root = Sqrt(allowed);
      const Vector trusted = accuracy_.wary ? allowed * Set(kTag, 4) : root * Sqrt(root);
      const Vector change = Abs(alternating) * step / total;
      settled &= AllTrue(kTag, change <= Max(allowed, trusted)) &&
                 AllTrue(kTag, Get(hidden_, j) - top <= Max(allowed, Set(kTag, 4)));
    }
    return settled;
  }

  void Differentiate(int order, Nodes* out) {
    const int variables = integral_.variables;
    LogSumDerivatives sum(variables, order, work_.points.size() + 1, out, work_.slopes);
    CurveReader a(*integral_.a);
    CurveReader b(integral_.b != nullptr ? *integral_.b : *integral_.a);
    for (const Point& point : work_.points) {
      if (!point.alive) continue;
      Nodes* derivative = sum.NextTerm();
      a.AddDerivatives(x_, work_.shift_a[point.slot], variables, derivative);
      if (integral_.b != nullptr) {
        b.AddDerivatives(x_, work_.shift_b[point.slot], variables, derivative);
      }
      Nodes share;
      for (size_t j = 0; j < kPieceNodes; j += kLanes) {
        Put(Get(work_.term[point.slot], j) * Get(share_, j), share, j);
      }
      sum.AddTerm(share);
    }
    if (integral_.addend != nullptr) {
      CurveReader(*integral_.addend).AddDerivatives(x_, 0, variables, sum.NextTerm());
      sum.AddTerm(addend_share_);
    }
    sum.Finish();
  }

  Nodes addend_{}, peak_{}, hidden_{}, allowed_{}, floor_{}, share_{}, addend_share_{};
  const Integral& integral_;
  const Nodes& x_;
  Accuracy accuracy_;
  QuadratureScratch& work_;
  std::array<Spike, 2> spikes_;
  double lowest_floor_ = 0;
  double step_ = kFirstStep;
  uint32_t used_ = 0;
};

void IntegrateNodes(const Integral& integral, const Nodes& x, const Accuracy& accuracy,
                    Nodes* out) {
  thread_local QuadratureScratch work;
  if (!Quadrature(integral, x, accuracy, work).Run(out))
    IntegrateOnPanels(integral, x, accuracy, out);
}

void SampleNodes(const Curve& curve, const Nodes& x, Nodes* out) {
  CurveReader(curve).Read(x, 0, 0, curve.channels(), out);
}

}  // namespace renewfit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace renewfit {

HWY_EXPORT(IntegrateNodes);
HWY_EXPORT(SampleNodes);

void Integrate(const Integral& integral, const Nodes& x, const Accuracy& accuracy, Nodes* out) {
  HWY_DYNAMIC_DISPATCH(IntegrateNodes)(integral, x, accuracy, out);
}

void SampleCurve(const Curve& curve, const Nodes& x, Nodes* out) {
  HWY_DYNAMIC_DISPATCH(SampleNodes)(curve, x, out);
}

}  // namespace renewfit
#endif
