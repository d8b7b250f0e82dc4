#include "engine/counts/chebyshev/spikes.h"

#include <algorithm>

namespace renewfit {
namespace {

// Adds the peak at one node, where it lies at s and is `width` wide.
void Include(Spike& spike, const Integral& integral, double s, double width, double log_value) {
  const double offset = s - integral.centre;
  const double stretch = std::hypot(offset, integral.width);
  const double tau = std::asinh(offset / integral.width);
  spike.first = std::isinf(spike.step) ? tau : std::min(spike.first, tau);
  spike.last = std::isinf(spike.step) ? tau : std::max(spike.last, tau);
  spike.step = std::min(spike.step, 1.5 * width / stretch);
  spike.height = std::max(spike.height, log_value + std::log(stretch) + 5);
}

// `side` is 1 for the peak of a, which takes the time u, and -1 for that of b, which takes t - u.
Spike ConvolutionSpike(const Integral& integral, const Nodes& x, const Curve::Peak& peak,
                       const Curve& other, double side) {
  Spike spike;
  const auto first = std::upper_bound(x.begin(), x.end(), peak.x + 2 * peak.width);
  if (first == x.end()) return spike;
  for (const double node : {*first, x.back()}) {
    const double rest = -std::expm1(peak.x - node);
    Include(spike, integral, side * (peak.x - node - std::log(rest)), peak.width / rest,
            peak.value + other.At(node + std::log(rest)));
  }
  return spike;
}

}  // namespace

std::array<Spike, 2> FindSpikes(const Integral& integral, const Nodes& x) {
  std::array<Spike, 2> spikes;
  if (integral.peak_a) spikes[0] = ConvolutionSpike(integral, x, *integral.peak_a, *integral.b, 1);
  if (integral.peak_b) spikes[1] = ConvolutionSpike(integral, x, *integral.peak_b, *integral.a, -1);
  return spikes;
}

}  // namespace renewfit
