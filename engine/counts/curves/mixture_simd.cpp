// The panels of the rule stand still on the conditional curve, so that every z shares their
// samples, and a narrow peak or a kink of that curve costs no more than its pieces.
#include "engine/counts/curves/mixture.h"

#include <algorithm>
#include <numbers>
#include <utility>
#include <vector>

#include "engine/base/simd_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/counts/curves/mixture_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include <hwy/contrib/math/math-inl.h>

#include "engine/counts/chebyshev/curve_reader-inl.h"

HWY_BEFORE_NAMESPACE();
namespace renewfit::HWY_NAMESPACE {
namespace {

constexpr int kDegree = kPieceNodes - 1;
constexpr double kWidestBend = 36;
constexpr size_t kMostPanels = 100'000;

// The Gauss-Lobatto rule on (0, 1), and the weights that give the last two Legendre coefficients.
struct LobattoRule {
  LobattoRule() {
    for (int i = 0; i <= kDegree; ++i) {
      double x = -std::cos(std::numbers::pi * i / kDegree);
      for (int step = 0; step < 12; ++step) {
        x -= (x - std::legendre(kDegree - 1, x) / std::legendre(kDegree, x)) / kPieceNodes;
      }
      position[i] = (x + 1) / 2;
      weight[i] = 1 / (kDegree * kPieceNodes * std::pow(std::legendre(kDegree, x), 2));
      odd[i] = kDegree * std::legendre(kDegree, x);
      even[i] = (2 * kDegree - 1) * std::legendre(kDegree - 1, x);
    }
  }

  Nodes position{}, weight{}, odd{}, even{};
};

const LobattoRule& Rule() {
  static const LobattoRule rule;
  return rule;
}

HWY_INLINE double Dot(const Nodes& a, const Nodes& b) {
  Vector sum = Zero(kTag);
  for (size_t j = 0; j < kPieceNodes; j += kLanes) sum = MulAdd(Get(a, j), Get(b, j), sum);
  return GetLane(SumOfLanes(kTag, sum));
}

// The highest sample, and how much higher a concave function could rise between the nodes.
HWY_INLINE std::pair<double, double> Summit(const Nodes& y, const Nodes& x) {
  const auto* highest = std::max_element(y.begin(), y.end());
  const auto i = std::clamp<size_t>(highest - y.begin(), 1, kDegree - 1);
  const double ratio = (x[i + 1] - x[i]) / (x[i] - x[i - 1]);
  return {*highest, std::max(0.0, (y[i] - y[i - 1]) * ratio + y[i] - y[i + 1])};
}

class Mixture {
 public:
  Mixture(const Curve& conditional, double left, double right, const FrailtyLaw& law,
          const Tabulation& plan)
      : conditional_(conditional),
        law_(law),
        plan_(plan),
        bend_right_(law.Reach(40, 1)),
        bend_left_(std::max(law.Reach(40, -1), bend_right_ - kWidestBend)) {
    for (size_t p = conditional.PieceAt(left); left < right; ++p) {
      const double end = std::min(right, conditional.pieces()[p].right);
      if (end > left) AddPanel(std::exchange(left, end), end);
    }
    roots_ = panels_.size();
  }

  // Takes the panel that could hold the most, until the rest cannot matter.
  void Integrate(double z, int node, Nodes* out) {
    z_ = z;
    level_ = negligible_ = -INFINITY;
    sums_.fill(0);
    pending_.clear();
    for (size_t p = 0; p < roots_; ++p) Offer(p);
    while (!pending_.empty()) {
      const auto [bound, panel] = pending_.back();
      if (!(bound > negligible_)) break;
      pending_.pop_back();
      if (Overhang(panels_[panel]) > 1 || !Add(panel)) Split(panel);
    }
    out[0][node] = level_ + std::log(sums_[0]);
    for (int c = 1; c < ChannelCount(plan_.variables, plan_.order); ++c) {
      out[c][node] = sums_[c] / sums_[0];
    }
    for (int v = 0; plan_.order == 2 && v < plan_.variables; ++v) {
      for (int w = 0; w <= v; ++w) {
        out[SecondChannel(plan_.variables, v, w)][node] -=
            out[FirstChannel(v)][node] * out[FirstChannel(w)][node];
      }
    }
  }

 private:
  struct Panel {
    double left;
    double right;
    double log_width;
    double top;         // No value of the curve is higher.
    size_t halves = 0;  // The first of two panels, once they exist.
  };

  // Keeps the log of the conditional statistic, and its derivatives over the statistic itself.
  size_t AddPanel(double left, double right) {
    if (panels_.size() == kMostPanels) throw NumericalError("a frailty integral does not settle");
    Nodes y;
    for (int i = 0; i < kPieceNodes; ++i) y[i] = left + (right - left) * rule_.position[i];
    const int variables = conditional_.variables();
    samples_.resize(samples_.size() + conditional_.channels());
    Nodes* sample = &samples_[panels_.size() * conditional_.channels()];
    CurveReader(conditional_).Read(y, 0, 0, conditional_.channels(), sample);
    for (int v = 0; plan_.order == 2 && v < variables; ++v) {
      for (int w = 0; w <= v; ++w) {
        for (int i = 0; i < kPieceNodes; ++i) {
          sample[SecondChannel(variables, v, w)][i] +=
              sample[FirstChannel(v)][i] * sample[FirstChannel(w)][i];
        }
      }
    }
    const auto [highest, hidden] = Summit(sample[0], rule_.position);
    panels_.push_back({left, right, std::log(right - left), highest + hidden});
    return panels_.size() - 1;
  }

  void Offer(size_t index) {
    const Panel& panel = panels_[index];
    const double height = panel.top + std::min(0.0, Value(law_.log_peak) + panel.log_width);
    const double bound = height - law_.Fall(std::clamp(z_, panel.left, panel.right) - z_);
    if (!(bound > negligible_)) return;
    size_t place = pending_.size();
    pending_.emplace_back();
    for (; place > 0 && pending_[place - 1].first > bound; --place) {
      pending_[place] = pending_[place - 1];
    }
    pending_[place] = {bound, index};
  }

  // Where the bend of the frailty's log density ends, or the next stretch of its plunge.
  double EndOfBend(const Panel& panel) const {
    return std::max(z_ + bend_right_, panel.left + std::min(panel.left - z_, kWidestBend));
  }

  // How many times wider the panel is than that bend, if they meet. The nodes of a wider panel
  // could miss it.
  double Overhang(const Panel& panel) const {
    if (panel.right <= z_ + bend_left_) return 0;
    return (panel.right - panel.left) / std::min(EndOfBend(panel) - z_ - bend_left_, kWidestBend);
  }

  void Split(size_t index) {
    const Panel panel = panels_[index];
    if (Overhang(panel) > 8) {
      double left = panel.left;
      for (const double cut : {z_ + bend_left_, EndOfBend(panel), panel.right}) {
        if (cut > left && cut <= panel.right) Offer(AddPanel(std::exchange(left, cut), cut));
      }
      return;
    }
    if (panel.halves == 0) {
      const double middle = (panel.left + panel.right) / 2;
      const size_t halves = AddPanel(panel.left, middle);
      AddPanel(middle, panel.right);
      panels_[index].halves = halves;
    }
    Offer(panels_[index].halves);
    Offer(panels_[index].halves + 1);
  }

  // Adds a panel to the sums. Returns false if the rule is too coarse for it.
  bool Add(size_t index) {
    const Panel& panel = panels_[index];
    const Nodes* sample = &samples_[index * conditional_.channels()];
    Nodes fall;
    Nodes term;
    for (size_t j = 0; j < kPieceNodes; j += kLanes) {
      const Vector w = MulAdd(Get(rule_.position, j), Set(kTag, panel.right - panel.left),
                              Set(kTag, panel.left - z_));
      const Vector grown = hn::Expm1(kTag, Clamp(w, Set(kTag, -40), Set(kTag, 300)));
      Put((grown - w) * Set(kTag, 1 / law_.variance), fall, j);
      Put(Get(sample[0], j) - Get(fall, j), term, j);
    }
    const auto [highest, hidden] = Summit(term, rule_.position);
    const double level = highest + Value(law_.log_peak) + panel.log_width;
    if (level + hidden <= negligible_) return true;
    for (size_t j = 0; j < kPieceNodes; j += kLanes) {
      const Vector below = Max(Get(term, j) - Set(kTag, highest), Set(kTag, -300));
      Put(hn::Exp(kTag, below) * Get(rule_.weight, j), term, j);
    }
    double mass = 0;
    for (const double part : term) mass += part;
    const double log_mass = level + std::log(mass);
    // The rule is exact to twice the degree of these terms, which about squares them.
    const double rough = (std::abs(Dot(term, rule_.odd)) + std::abs(Dot(term, rule_.even))) / mass;
    const double log_error = rough > 0.1 ? level + hidden : log_mass + 1.8 * std::log(rough);
    const double allowed = plan_.tolerance / 16 * std::max(1.0, std::abs(log_mass));
    const double negligible = std::max(negligible_, log_mass + std::log(allowed) + allowed);
    if (log_error > negligible) return false;
    negligible_ = negligible;
    Accumulate(level, mass, term, fall, sample);
    return true;
  }

  void Accumulate(double level, double mass, const Nodes& term, Nodes& fall, const Nodes* sample) {
    const double factor = std::exp(-std::abs(level - level_));
    const double share = level > level_ ? 1 : factor;
    for (int c = 0; level > level_ && c < ChannelCount(plan_.variables, 2); ++c) sums_[c] *= factor;
    level_ = std::max(level_, level);
    sums_[0] += share * mass;
    if (plan_.order == 0) return;
    const int own = conditional_.variables();
    for (int c = 1; c < conditional_.channels(); ++c) {
      sums_[c <= own ? c : c + plan_.variables - own] += share * Dot(term, sample[c]);
    }
    // The derivative of the frailty's log density in the log variance.
    Nodes& score = fall;
    Nodes scored;
    for (int i = 0; i < kPieceNodes; ++i) {
      score[i] += law_.log_peak.channel[1];
      scored[i] = score[i] * term[i];
    }
    const int last = plan_.variables - 1;
    double first = 0;
    for (const double part : scored) first += part;
    sums_[FirstChannel(last)] += share * first;
    if (plan_.order == 1) return;
    for (int v = 0; v < own; ++v) {
      sums_[SecondChannel(plan_.variables, last, v)] +=
          share * Dot(scored, sample[FirstChannel(v)]);
    }
    sums_[SecondChannel(plan_.variables, last, last)] +=
        share *
        (Dot(scored, score) - first + mass * (law_.log_peak.channel[1] + law_.log_peak.channel[2]));
  }

  const LobattoRule& rule_ = Rule();
  const Curve& conditional_;
  const FrailtyLaw& law_;
  const Tabulation& plan_;
  // To the left of these two w the log density is a line or negligible, and to the right plunges.
  double bend_right_;
  double bend_left_;
  std::vector<Panel> panels_;
  size_t roots_ = 0;            // The first panels, which are the curve's pieces.
  std::vector<Nodes> samples_;  // By panel and channel.
  // The state of one integral.
  std::vector<std::pair<double, size_t>> pending_;  // Ascending bounds on log masses, and panels.
  std::array<double, kMaxCurveChannels> sums_{};    // In units of e^level_.
  double z_ = 0;
  double level_ = 0;
  double negligible_ = 0;
};

Curve MixCurve(const Curve& conditional, double left, double right, const FrailtyLaw& law,
               const Tabulation& plan) {
  Mixture mixture(conditional, left, right, law, plan);
  return Tabulate(plan, [&](const Nodes& z, const Accuracy& /*accuracy*/, Nodes* out) HWY_ATTR {
    for (int j = 0; j < kPieceNodes; ++j) mixture.Integrate(z[j], j, out);
  });
}

}  // namespace
}  // namespace renewfit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace renewfit {

HWY_EXPORT(MixCurve);

Curve MixOverFrailty(const Curve& conditional, double left, double right, const FrailtyLaw& law,
                     const Tabulation& plan) {
  return HWY_DYNAMIC_DISPATCH(MixCurve)(conditional, left, right, law, plan);
}

}  // namespace renewfit
#endif
