#include "engine/counts/chebyshev/panels.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>
#include <vector>

#include "engine/base/errors.h"
#include "engine/base/simd_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/counts/chebyshev/panels_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "engine/counts/chebyshev/integrand-inl.h"
#include "engine/counts/chebyshev/log_sum-inl.h"

HWY_BEFORE_NAMESPACE();
namespace renewfit::HWY_NAMESPACE {

constexpr size_t kMostPanels = 4000;
constexpr double kFarthestCut = 1e14;

// Gauss and Legendre's rule on (0, 1).
struct GaussRule {
  Nodes position{};
  Nodes weight{};
  std::array<Nodes, 3> terms{};  // What gives the first and the two last of a Legendre series.

  GaussRule() {
    constexpr int kN = kPieceNodes;
    for (int j = 0; j < kN; ++j) {
      double x = -std::cos(std::numbers::pi * (j + 0.75) / (kN + 0.5));
      std::array<double, kN + 1> legendre{1};
      double slope = 0;
      for (int newton = 0; newton < 6; ++newton) {
        legendre[1] = x;
        for (int n = 2; n <= kN; ++n)
          legendre[n] = ((2 * n - 1) * x * legendre[n - 1] - (n - 1) * legendre[n - 2]) / n;
        slope = kN * (legendre[kN - 1] - x * legendre[kN]) / (1 - x * x);
        x -= legendre[kN] / slope;
      }
      position[j] = (1 + x) / 2;
      weight[j] = 1 / ((1 - x * x) * slope * slope);
      terms[0][j] = 1;
      for (const int n : {kN - 1, kN - 2}) terms[kN - n][j] = (2 * n + 1) * legendre[n];
    }
  }
};

struct Panel {
  double left, right;
  double at_left, at_right;  // The log integrand.
  double bound;              // The log of its integral is no more than this.
};

// The integrand at ascending points.
struct Samples {
  Nodes s, x_a, x_b;
  Nodes log_a, log_b, log_weight, log_term;
  // For a panel, in units of e^log_unit.
  Nodes term;
  double log_unit, unit, mass, roughness, error;
};

// Reused between calls.
struct PanelScratch {
  std::vector<double> marks_a, marks_b, cuts;
  std::vector<Panel> open, round;
  std::vector<Samples> samples;
  std::vector<size_t> settled;  // Among the samples.
  std::vector<Nodes> slopes;
};

HWY_INLINE double Dot(const Nodes& a, const Nodes& b) {
  Vector sum = Zero(kTag);
  for (size_t j = 0; j < kPieceNodes; j += kLanes) sum = MulAdd(Get(a, j), Get(b, j), sum);
  return GetLane(SumOfLanes(kTag, sum));
}

// Takes the panels with the highest bounds first, until those that are left cannot matter.
class PanelRule {
 public:
  PanelRule(const Integral& integral, const Accuracy& accuracy, PanelScratch& work)
      : integral_(integral),
        accuracy_(accuracy),
        work_(work),
        a_(*integral.a),
        b_(integral.b != nullptr ? *integral.b : *integral.a) {
    Mark(integral.a, work.marks_a);
    Mark(integral.b, work.marks_b);
  }

  // Writes node `node` of each channel.
  void Run(double x, size_t node, Nodes* out) {
    x_ = x;
    const double addend = integral_.addend != nullptr ? integral_.addend->At(x) : kLogOfNothing;
    total_ = std::max(addend, kLogOfNothing);
    work_.settled.clear();
    used_ = 0;
    Open();
    while (ChooseRound()) {
      if (used_ > kMostPanels) throw NumericalError("a convolution does not converge");
      Settle();
    }
    out[0][node] = total_;
    if (integral_.a->order() > 0) Differentiate(addend, node, out);
  }

 private:
  // A panel is exact to twice the degree of a piece, so it can span two, unless one is so narrow
  // that it could hide from the points. With the peaks among the marks, a curve is highest at one
  // end of each panel.
  static void Mark(const Curve* curve, std::vector<double>& marks) {
    marks.clear();
    if (curve == nullptr) return;
    const std::vector<Curve::Piece>& pieces = curve->pieces();
    for (size_t p = 0; p + 1 < pieces.size(); ++p) {
      marks.push_back(pieces[p].right);
      if (p + 3 >= pieces.size()) continue;
      const auto [low, high] = std::minmax(pieces[p + 1].scale, pieces[p + 2].scale);
      if (high < 4.5 * low) ++p;
    }
    for (const Curve::Peak& peak : curve->Peaks()) marks.push_back(peak.x);
  }

  double Allowed(double value) const {
    return std::max(accuracy_.slack, accuracy_.tolerance * std::max(std::abs(value), 1.0)) / 4;
  }

  // The log of a part too small to matter to a sum whose log is `value`.
  double Negligible(double value) const {
    const double allowed = Allowed(value);
    return value + std::min(std::log(allowed), -4.0) - 2;
  }

  // Adds the points s at which a curve is read at its marks. `side` is 1 for a and -1 for b.
  void Cut(const std::vector<double>& marks, double side) {
    std::vector<double>& cuts = work_.cuts;
    const IntegralKind kind = integral_.kind;
    const bool shifts = kind == IntegralKind::kWhole;
    size_t i = cuts.size();
    for (const double mark : marks) {
      const double shift = kind == IntegralKind::kAbove ? x_ - mark : mark - x_;
      if (shifts || shift < 0) cuts.push_back(shift);
    }
    const size_t size = cuts.size();
    cuts.resize(size + kLanes, -1);
    for (; !shifts && i < size; i += kLanes) {
      const Vector shift = LoadU(kTag, &cuts[i]);
      const Vector rest = Neg(hn::Expm1(kTag, Max(shift, Set(kTag, -700))));
      StoreU((shift - hn::Log(kTag, rest)) * Set(kTag, side), kTag, &cuts[i]);
    }
    cuts.resize(size);
  }

  // The first panels end at the marks and round the centre, and reach until the integrand is dead.
  void Open() {
    std::vector<double>& cuts = work_.cuts;
    cuts.assign(1, integral_.centre);
    Cut(work_.marks_a, 1);
    Cut(work_.marks_b, -1);
    const auto [low, high] = std::ranges::minmax(cuts);
    for (const double side : {-1.0, 1.0}) {
      const double last = std::abs((side < 0 ? low : high) - integral_.centre);
      // Beyond about 50, u or t - u is t to the last bit, so only the marks are left to follow.
      for (const double reach : {3 * integral_.width, 12 * integral_.width, 64.0, 256 + 2 * last})
        cuts.push_back(integral_.centre + side * reach);
    }
    std::sort(cuts.begin(), cuts.end());
    while (!Bound()) {
      if (cuts.back() > kFarthestCut && cuts.front() < -kFarthestCut)
        throw NumericalError("the waiting times have too heavy a tail at these parameters");
      cuts.insert(cuts.begin(), 4 * cuts.front() - 3 * integral_.centre);
      cuts.push_back(4 * cuts.back() - 3 * integral_.centre);
    }
  }

  // Makes a panel between each two cuts. Returns whether the integrand is dead at both ends.
  bool Bound() {
    const std::vector<double>& cuts = work_.cuts;
    std::vector<Panel>& open = work_.open;
    open.clear();
    constexpr size_t kPanels = kPieceNodes - 1;
    const std::span<Samples> batch = Batch((cuts.size() - 2) / kPanels + 1);
    for (size_t i = 0; i < batch.size(); ++i) {
      for (size_t j = 0; j < kPieceNodes; ++j)
        batch[i].s[j] = cuts[std::min(i * kPanels + j, cuts.size() - 1)];
    }
    const double top = std::max(total_, Sample(batch));
    for (const Samples& at : batch) {
      for (size_t j = 0; j + 1 < kPieceNodes; ++j) {
        if (at.s[j + 1] == at.s[j]) continue;
        double bound = std::numbers::ln2 * (1 + std::logb(at.s[j + 1] - at.s[j]));
        for (const Nodes* part : {&at.log_a, &at.log_b, &at.log_weight})
          bound += std::max((*part)[j], (*part)[j + 1]);
        open.push_back({at.s[j], at.s[j + 1], at.log_term[j], at.log_term[j + 1], bound});
      }
    }
    return std::max(open.front().at_left, open.back().at_right) <= top - 60;
  }

  std::span<Samples> Batch(size_t size) {
    if (work_.samples.size() < used_ + size) work_.samples.resize(2 * (used_ + size));
    return {&work_.samples[used_], size};
  }

  // Returns the largest log term. Each stage runs over the whole batch, which hides its latency.
  double Sample(std::span<Samples> batch) {
    for (Samples& at : batch) {
      for (size_t j = 0; j < kPieceNodes; j += kLanes) {
        const Placement place = PlaceAt(integral_, Get(at.s, j));
        Put(place.shift_a, at.x_a, j);
        Put(place.shift_b, at.x_b, j);
        Put(place.log_weight, at.log_weight, j);
        Put(Zero(kTag), at.log_b, j);
      }
    }
    Vector top = Set(kTag, kLogOfNothing);
    for (Samples& at : batch) {
      a_.Read(at.x_a, x_, 0, 1, &at.log_a);
      if (integral_.b != nullptr) b_.Read(at.x_b, x_, 0, 1, &at.log_b);
      for (size_t j = 0; j < kPieceNodes; j += kLanes) {
        const Vector sum = Get(at.log_a, j) + Get(at.log_b, j) + Get(at.log_weight, j);
        Put(Max(sum, Set(kTag, kLogOfNothing)), at.log_term, j);
        top = Max(top, Get(at.log_term, j));
      }
    }
    return GetLane(MaxOfLanes(kTag, top));
  }

  // Takes the open panels that may matter beside the highest. Returns false if none is left.
  bool ChooseRound() {
    double highest = total_;
    for (const Panel& panel : work_.open) highest = std::max(highest, panel.bound);
    const double floor = Negligible(highest);
    work_.round.clear();
    std::erase_if(work_.open, [&](const Panel& panel) {
      if (panel.bound >= floor) work_.round.push_back(panel);
      return panel.bound >= floor;
    });
    return !work_.round.empty();
  }

  // How far the rounding of x and of its shifts moves the log integrand.
  double Jitter(const Samples& at) const {
    const auto slope = [](const Nodes& y, const Nodes& x) {
      return std::abs(y.back() - y[0]) / (std::abs(x.back() - x[0]) + 1e-15);
    };
    return 2e-15 * (1 + std::abs(x_)) * (slope(at.log_a, at.x_a) + slope(at.log_b, at.x_b));
  }

  // Adds each panel of the round to the total, or opens the parts of it that matter.
  void Settle() {
    static const GaussRule rule;
    const std::vector<Panel>& round = work_.round;
    const std::span<Samples> batch = Batch(round.size());
    for (size_t i = 0; i < round.size(); ++i) {
      for (size_t j = 0; j < kPieceNodes; ++j)
        batch[i].s[j] = round[i].left + (round[i].right - round[i].left) * rule.position[j];
    }
    const double top = std::max(total_, Sample(batch));
    double settled = std::exp(total_ - top);
    double smooth = settled;
    for (size_t i = 0; i < round.size(); ++i) {
      Samples& at = batch[i];
      const Vector width = Set(kTag, round[i].right - round[i].left);
      for (size_t j = 0; j < kPieceNodes; j += kLanes) {
        const Vector log_term = Max(Get(at.log_term, j) - Set(kTag, top), Set(kTag, -300));
        Put(hn::Exp(kTag, log_term) * width * Get(rule.weight, j), at.term, j);
      }
      at.log_unit = top;
      at.mass = Dot(at.term, rule.terms[0]);
      // The rule's error is about the square of the last terms; the power 3/2 leaves a margin.
      at.roughness =
          (std::abs(Dot(at.term, rule.terms[1])) + std::abs(Dot(at.term, rule.terms[2]))) / at.mass;
      const bool resolved = at.roughness < 0.1 && round[i].at_left < at.log_term[0] + 1 &&
                            round[i].at_right < at.log_term.back() + 1;
      at.error = resolved ? at.mass * at.roughness * std::sqrt(at.roughness) : INFINITY;
      if (resolved) smooth += at.mass;
    }
    const double allowed = Allowed(top);
    const double floor = Negligible(std::max(top + std::log(smooth), kLogOfNothing));
    for (size_t i = 0; i < round.size(); ++i) {
      const Samples& at = batch[i];
      if (at.error > allowed * smooth && Split(round[i], at, floor)) continue;
      settled += at.mass;
      if (at.mass > allowed * smooth / 100 || allowed > 1e-3) work_.settled.push_back(used_ + i);
    }
    used_ += round.size();
    total_ = std::max(total_, top + std::log(settled));
  }

  // Opens the stretch of a panel that matters, in halves if it is most of it. Returns false if the
  // panel may stand as it is, since only rounding is left or the logs are too large to care.
  bool Split(const Panel& panel, const Samples& at, double negligible) {
    if (panel.right - panel.left < 1e-15 * (1 + std::abs(panel.left))) return false;
    const double top = std::ranges::max(at.log_term);
    constexpr int kLast = kPieceNodes + 1;
    const auto s = [&](int i) {
      return i == 0 ? panel.left : i == kLast ? panel.right : at.s[i - 1];
    };
    const auto y = [&](int i) {
      return i <= 0 ? panel.at_left : i >= kLast ? panel.at_right : at.log_term[i - 1];
    };
    const double log_width = std::log(panel.right - panel.left);
    const double floor = std::max(negligible - log_width, top - 60);
    int first = kLast;
    int last = 0;
    double highest = top;
    for (int i = 0; i <= kLast; ++i) {
      // A local maximum counts for as much as a peak hidden between its neighbours could reach.
      const bool maximum = y(i) >= std::max(y(i - 1), y(i + 1));
      const double reach = y(i) + (maximum ? 2 * y(i) - y(i - 1) - y(i + 1) : 0);
      highest = std::max(highest, reach);
      if (reach < floor) continue;
      first = std::min(first, std::max(i - 1, 0));
      last = std::min(i + 1, kLast);
    }
    const double jitter = Jitter(at);
    if (highest - top < Allowed(top) - 8 || (highest - top < 1 + jitter && at.roughness < jitter))
      return false;
    const auto open = [&](int from, int to) {
      if (s(from) >= s(to)) return;
      work_.open.push_back({s(from), s(to), y(from), y(to), highest + log_width});
    };
    const int middle = 2 * (last - first) > kLast ? (first + last) / 2 : last;
    open(first, middle);
    open(middle, last);
    return true;
  }

  void Differentiate(double addend, size_t node, Nodes* out) {
    const int variables = integral_.variables;
    const int order = integral_.a->order();
    Nodes pooled[kMaxCurveChannels];
    LogSumDerivatives sum(variables, order, work_.settled.size() + 1, pooled, work_.slopes);
    // The total is too rounded to make the shares add up, where the logs are huge.
    double whole = std::exp(addend - total_);
    for (const size_t i : work_.settled) {
      Samples& at = work_.samples[i];
      whole += at.mass * (at.unit = std::exp(at.log_unit - total_));
    }
    Nodes share;
    for (const size_t i : work_.settled) {
      const Samples& at = work_.samples[i];
      Nodes* derivative = sum.NextTerm();
      a_.AddDerivatives(at.x_a, x_, variables, derivative);
      if (integral_.b != nullptr) b_.AddDerivatives(at.x_b, x_, variables, derivative);
      for (size_t j = 0; j < kPieceNodes; ++j) share[j] = at.term[j] * (at.unit / whole);
      sum.AddTerm(share);
    }
    if (integral_.addend != nullptr) {
      CurveReader(*integral_.addend).AddDerivatives({}, x_, variables, sum.NextTerm());
      sum.AddTerm({{std::exp(addend - total_) / whole}});
    }
    sum.FinishAsOneSum();
    for (int c = 1; c < ChannelCount(variables, order); ++c) out[c][node] = pooled[c][0];
  }

  const Integral& integral_;
  Accuracy accuracy_;
  PanelScratch& work_;
  CurveReader a_;
  CurveReader b_;
  size_t used_ = 0;  // Samples.
  double x_ = 0;
  double total_ = 0;  // The log of the addend and the settled panels.
};

void IntegrateNodesOnPanels(const Integral& integral, const Nodes& x, const Accuracy& accuracy,
                            Nodes* out) {
  thread_local PanelScratch work;
  PanelRule rule(integral, accuracy, work);
  for (size_t j = 0; j < kPieceNodes; ++j) rule.Run(x[j], j, out);
}

}  // namespace renewfit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace renewfit {

RENEWFIT_DISPATCH(void IntegrateOnPanels(const Integral& integral, const Nodes& x,
                                         const Accuracy& accuracy, Nodes* out),
                  IntegrateNodesOnPanels, integral, x, accuracy, out)

}  // namespace renewfit
#endif
