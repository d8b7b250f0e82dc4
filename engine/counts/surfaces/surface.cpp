#include "engine/counts/surfaces/surface.h"

#include <algorithm>
#include <cmath>

#include "engine/base/errors.h"
#include "engine/base/workspace.h"

namespace renewfit {
namespace {

// Whether the first waits that are far too brief to lower the rest hold a fair share of the cdf.
// That share is least where both x are.
bool BriefWaitsCount(const GridIntegral& integral, double first_x, double x) {
  constexpr double kStep = 1e-3;
  const double level = integral.rest.At(x);
  const double slope = std::max((level - integral.rest.At(x - kStep)) / kStep, 0.0);
  const Curve& cdf = integral.first.cdf;
  return cdf.At(first_x - std::log(50 * (2 + slope))) - cdf.At(first_x) > -3;
}

}  // namespace

const Patch& Surface::PatchAt(const GridIntegral& integral, const std::array<double, 2>& at) {
  constexpr int kDeepest = 40;
  Surface* surface = this;
  for (int depth = 0; depth < kDeepest; ++depth) {
    if (!surface->built_.load(std::memory_order_acquire)) surface->Build(integral);
    if (surface->parts_.empty()) return surface->patch_;
    int part = 0;
    for (size_t d = 0; d < 2; ++d) {
      const double place = (at[d] - surface->box()[d].low) * surface->parts_per_unit_[d];
      part = part * surface->cuts_[d] + std::min(static_cast<int>(place), surface->cuts_[d] - 1);
    }
    surface = &surface->parts_[part];
  }
  throw NumericalError("the probabilities are not smooth enough to interpolate");
}

std::array<int, 2> Surface::TryPatch(const GridIntegral& integral) {
  const auto& [first, later] = box();
  const bool from_brief = BriefWaitsCount(integral, first.low, later.low);
  // The rule must resolve the first wait's peak wherever a node puts it.
  if (const std::optional<Curve::Peak>& peak = integral.first.peak) {
    const double high = from_brief ? std::min(first.high, peak->x + kBrief) : first.high;
    if (high - std::max(first.low, peak->x) > 48 * peak->width) return {4, 1};
  }
  const Curve& density = integral.first.density;
  std::vector<Grid> channels(density.channels());
  if (!IntegrateGrid(integral, from_brief, NodesOf(first), NodesOf(later), channels)) return {4, 4};
  auto [polynomials, excess] =
      FitPolynomials(channels, density.variables(), 8 * integral.tolerance);
  std::array<int, 2> cuts{};
  for (size_t d = 0; d < 2; ++d)
    cuts[d] = excess[d] <= 1
                  ? 1
                  : static_cast<int>(std::min(1 + 1.15 * std::pow(excess[d], 1.0 / 11), 6.0));
  if (cuts[0] * cuts[1] == 1) patch_.polynomials = std::move(polynomials);
  return cuts;
}

void Surface::Build(const GridIntegral& integral) {
  const std::lock_guard lock(mutex_);
  if (built_) return;
  ThrowIfCancelled();
  for (const block::Range& range : box()) {
    if (!(range.high - range.low > 1e-9 * std::abs(range.high)))
      throw NumericalError("the probabilities are not smooth enough to interpolate");
  }
  cuts_ = TryPatch(integral);
  if (patch_.polynomials.empty())
    parts_ = std::vector<Surface>(static_cast<size_t>(cuts_[0]) * cuts_[1]);
  for (size_t d = 0; d < 2; ++d) {
    const auto& [low, high] = box()[d];
    parts_per_unit_[d] = cuts_[d] / (high - low);
    for (int p = 0; p < std::ssize(parts_); ++p) {
      const double place = d == 0 ? p / cuts_[1] : p % cuts_[1];
      parts_[p].patch_.box[d] = {std::lerp(low, high, place / cuts_[d]),
                                 std::lerp(low, high, (place + 1) / cuts_[d])};
    }
  }
  built_.store(true, std::memory_order_release);
}

}  // namespace renewfit
