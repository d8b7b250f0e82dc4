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
  const double slope = std::max((integral.rest.At(x) - integral.rest.At(x - kStep)) / kStep, 0.0);
  const Curve& cdf = integral.first.cdf;
  return cdf.At(first_x - std::log(50 * (2 + slope))) - cdf.At(first_x) > -3;
}

// The error falls about as the eleventh power of the width.
int PartsFor(double excess) {
  return excess <= 1 ? 1 : static_cast<int>(std::fmin(1 + 1.15 * std::pow(excess, 1.0 / 11), 6));
}

}  // namespace

const Patch* Surface::PatchAt(const std::array<double, 2>& at) {
  for (size_t d = 0; d < 2; ++d) {
    if (!(at[d] >= whole_.patch.box[d].low && at[d] <= whole_.patch.box[d].high)) return nullptr;
  }
  constexpr int kDeepest = 30;
  Region* region = &whole_;
  for (int depth = 0; depth < kDeepest; ++depth) {
    if (!region->built.load(std::memory_order_acquire)) Build(*region);
    if (region->parts.empty()) return &region->patch;
    int part = 0;
    for (size_t d = 0; d < 2; ++d) {
      const double place = (at[d] - region->patch.box[d].low) * region->parts_per_unit[d];
      part = part * region->cuts[d] + std::clamp(static_cast<int>(place), 0, region->cuts[d] - 1);
    }
    region = &region->parts[part];
  }
  throw NumericalError("the probabilities cannot be computed at such extreme parameters");
}

std::array<int, 2> Surface::Try(Patch& patch) const {
  const auto& [first, later] = patch.box;
  const bool from_brief = BriefWaitsCount(integral_, first.low, later.low);
  // The rule must resolve the first wait's peak wherever a node puts it.
  if (const std::optional<Curve::Peak>& peak = integral_.first.peak) {
    const double high = from_brief ? std::min(first.high, peak->x + kBrief) : first.high;
    if (high - std::max(first.low, peak->x) > 48 * peak->width) return {4, 1};
  }
  const Curve& density = integral_.first.density;
  std::vector<Grid> channels(density.channels());
  if (!IntegrateGrid(integral_, from_brief, NodesOf(first), NodesOf(later), channels))
    return {4, 4};
  PatchFit fit = FitPolynomials(channels, density.variables(), 8 * integral_.tolerance);
  const std::array cuts{PartsFor(fit.excess[0]), PartsFor(fit.excess[1])};
  if (cuts[0] * cuts[1] == 1) patch.polynomials = std::move(fit.polynomials);
  return cuts;
}

void Surface::Build(Region& region) const {
  const std::lock_guard lock(region.mutex);
  if (region.built) return;
  ThrowIfCancelled();
  const std::array<int, 2> cuts = region.cuts = Try(region.patch);
  if (region.patch.polynomials.empty())
    region.parts = std::vector<Region>(static_cast<size_t>(cuts[0]) * cuts[1]);
  for (size_t d = 0; d < 2; ++d) {
    const auto& [low, high] = region.patch.box[d];
    if (!(high - low > 1e-9 * std::abs(high)))
      throw NumericalError("the probabilities cannot be computed at such extreme parameters");
    region.parts_per_unit[d] = cuts[d] / (high - low);
    for (int p = 0; p < std::ssize(region.parts); ++p) {
      const int place = d == 0 ? p / cuts[1] : p % cuts[1];
      region.parts[p].patch.box[d] = {std::lerp(low, high, 1.0 * place / cuts[d]),
                                      std::lerp(low, high, (place + 1.0) / cuts[d])};
    }
  }
  region.built.store(true, std::memory_order_release);
}

}  // namespace renewfit
