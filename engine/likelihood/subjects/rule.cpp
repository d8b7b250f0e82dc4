#include "engine/likelihood/subjects/rule.h"

#include <algorithm>
#include <numbers>
#include <utility>

namespace renewfit {
namespace {

// The nodes end where the log integrand is expected to have fallen by this much.
constexpr double kFallOfRule = 22;
// The most that the estimates of its error may be, as shares of the integral.
constexpr double kLargestShareMissed = 4e-8;
constexpr double kLargestErrorOfHalfTheNodes = 5e-3;
constexpr size_t kMostNodes = 4096;

// About where a (e^x - 1 - x) reaches that fall, to the left of 0 and to the right.
double LeftReach(double a) {
  const double root = std::sqrt(2 * kFallOfRule / a);
  return kFallOfRule / a + root / (1 + root / 3);
}

double RightReach(double a) {
  const double root = std::sqrt(2 * kFallOfRule / a);
  return std::log1p(kFallOfRule / a + root / (1 + root / 6));
}

// By the geometric series that goes on from the last two shares.
bool MissesTail(double last, double inner) {
  return last > kLargestShareMissed * kLargestShareMissed &&
         last * last > kLargestShareMissed * (inner - last);
}

// Where the log integrand bends by b from node to node, the rule misses about e^(-2 pi^2 / b) of
// it. A feature that bends little but has poles nearby shows in the rule of every other node.
bool IsTooCoarse(std::span<const double> logs, std::span<const double> shares, double step) {
  double alternating = 0;
  for (const double share : shares) alternating = share - alternating;
  for (size_t j = 1; j + 1 < logs.size(); ++j) {
    const double bend = std::abs(logs[j - 1] - 2 * logs[j] + logs[j + 1]);
    if (bend > 1 && shares[j] > kLargestShareMissed &&
        shares[j] * std::exp(-2 * std::numbers::pi * std::numbers::pi / bend) > kLargestShareMissed)
      return true;
  }
  // Only short steps are sure to be far from any pole.
  return std::abs(alternating) * (1 + 8 * std::min(step * step, 4.0)) > kLargestErrorOfHalfTheNodes;
}

}  // namespace

bool ModeSearch::Step(double slope, double bend, double variance) {
  constexpr double kNear = 0.3;
  const double rise = slope - std::expm1(at) / variance;
  curvature = std::max(std::abs(std::exp(at) / variance - bend), 1e-100);
  (rise > 0 ? low : high) = at;
  // Waits that are spread widely put the mode far to the left, where steps must grow.
  const double unit = std::max(1.0, -at / 2);
  double next = at + unit * std::log1p(std::max(rise / (curvature * unit), -0.9));
  // The rows' slope falls with w, so beyond here the density's outweighs it.
  if (rise > 0) next = std::min(next, std::log1p(variance * slope));
  if (next < low || next > high) next = std::isfinite(low + high) ? (low + high) / 2 : at;
  const double step = next - std::exchange(at, next);
  const bool near = step * step * curvature < kNear * kNear && std::abs(step) < kNear * unit;
  if (near) curvature *= std::exp(step / unit);
  return near;
}

// The steps suit a Poisson subject of the same curvature. They were tuned on its closed form.
SubjectRule::SubjectRule(const ModeSearch& found, double variance, bool rows_plunge)
    : mode_(found.at) {
  const double spread = 1 / std::sqrt(found.curvature);
  step_ = 0.85 * spread / std::sqrt(1 + spread * spread / 3.5);
  far_step_ = std::min(step_ / (1 + 1.2 * std::min(spread, 2.0)), 0.36);
  left_ = std::min(LeftReach(found.curvature), 7 * spread + kFallOfRule * variance);
  right_ = RightReach(found.curvature);
  const double plunge = std::log(variance) - mode_;
  if (!rows_plunge || spread >= 2) {
    const double by_density = plunge < 100 ? RightReach(std::exp(-plunge)) : plunge + RightReach(1);
    right_ = std::max(right_, std::min(7 * spread, by_density));
  }
  if (spread < 2) return;
  // A broad peak may lie far from the plunge of the density, and needs short steps only near that.
  constexpr double kWidthOfPlunge = 8;

  const double distance = plunge - kWidthOfPlunge;
  if (distance < stretch_ * step_) return;
  stretch_ = std::max(stretch_, distance / (0.6 * spread));
  step_ = far_step_ + distance / stretch_;
}

bool SubjectRule::Lay(std::vector<double>& nodes, std::vector<double>& widths) const {
  const size_t first = nodes.size();
  const double extra = step_ - far_step_;
  const double shrink = std::exp(-spacing_ / stretch_);
  // At least two nodes lie on each side, so that Check can tell how the integrand falls.
  const auto march = [&](double j, double fading, double sign, double reach) {
    const double factor = sign > 0 ? shrink : 1 / shrink;
    for (; nodes.size() - first <= kMostNodes; j += sign * spacing_, fading *= factor) {
      const double offset = far_step_ * j + extra * stretch_ * (1 - fading);
      if (std::abs(offset) > reach && std::abs(j) > 2 * spacing_) return;
      nodes.push_back(mode_ + offset);
      widths.push_back(spacing_ * (far_step_ + extra * fading));
    }
  };
  march(0, 1, -1, left_);
  std::reverse(nodes.begin() + static_cast<ptrdiff_t>(first), nodes.end());
  std::reverse(widths.begin() + static_cast<ptrdiff_t>(first), widths.end());
  march(spacing_, shrink, 1, right_);
  return nodes.size() - first <= kMostNodes;
}

bool SubjectRule::Check(std::span<const double> logs, std::span<const double> shares) {
  const bool short_left = MissesTail(shares[0], shares[1]);
  const bool short_right = MissesTail(shares.back(), shares[shares.size() - 2]);
  if (short_left) left_ *= 1.6;
  if (short_right) right_ *= 1.5;
  if (short_left || short_right) return false;
  if (!IsTooCoarse(logs, shares, step_)) return true;
  spacing_ *= 0.6;
  return false;
}

}  // namespace renewfit
