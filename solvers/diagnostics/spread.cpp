#include "solvers/diagnostics/spread.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace renewfit {
namespace {

// Levels as their relativity and their exposure, ascending. The outermost bars take in the tails.
void AddQuantilesAndBars(std::span<const PlotPoint> levels, RelativitySpread& spread) {
  constexpr int kBars = 31;
  constexpr double kTail = 0.002;
  std::vector<double> below(levels.size());
  std::transform_inclusive_scan(levels.begin(), levels.end(), below.begin(), std::plus(),
                                [](const PlotPoint& level) { return level.y; });
  const auto quantile = [&](double share) {
    return levels[std::ranges::lower_bound(below, share * below.back()) - below.begin()].x;
  };
  std::ranges::transform(RelativitySpread::kShares, spread.quantiles.begin(), quantile);
  const double low = std::log(quantile(kTail));
  const double step = (std::log(quantile(1 - kTail)) - low) / (kBars - 1);
  if (!(step > 0)) return;
  for (int bar = 0; bar < kBars; ++bar) spread.histogram.push_back({std::exp(low + bar * step), 0});
  for (const auto& [relativity, exposure] : levels) {
    const double bar = std::clamp((std::log(relativity) - low) / step, 0.0, kBars - 1.0);
    spread.histogram[std::lround(bar)].y += exposure / below.back();
  }
}

}  // namespace

RelativitySpread SpreadOf(std::span<const double> relativities, std::span<const double> exposures,
                          const std::function<ProfilePoint(size_t level)>& describe) {
  const size_t most = RelativitySpread::kMostLevelsShown;
  const size_t at_each_end = relativities.size() <= most ? most / 2 : most / 4;
  RelativitySpread spread{.levels = relativities.size()};
  spread.without_events = std::ranges::count(relativities, 0.0);
  spread.quantiles.fill(NAN);
  std::vector<std::pair<double, size_t>> estimated;
  std::vector<PlotPoint> exposed;
  for (size_t level = 0; level < relativities.size(); ++level) {
    if (!(relativities[level] > 0 && std::isfinite(relativities[level]))) continue;
    estimated.emplace_back(relativities[level], level);
    if (exposures[level] > 0) exposed.push_back({relativities[level], exposures[level]});
  }
  std::ranges::stable_sort(exposed, {}, &PlotPoint::x);
  if (!exposed.empty()) AddQuantilesAndBars(exposed, spread);

  const size_t lowest = std::min(at_each_end, estimated.size());
  const size_t highest = std::min(at_each_end, estimated.size() - lowest);
  std::partial_sort(estimated.begin(), estimated.begin() + lowest, estimated.end());
  std::partial_sort(estimated.rbegin(), estimated.rbegin() + highest, estimated.rend() - lowest,
                    std::greater());
  estimated.erase(estimated.begin() + lowest, estimated.end() - highest);
  for (const auto& [relativity, level] : estimated) spread.extremes.push_back(describe(level));
  return spread;
}

}  // namespace renewfit
