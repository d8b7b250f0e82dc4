// The relativities of many levels, in brief.
#pragma once

#include <functional>
#include <span>

#include "solvers/diagnostics/diagnostics.h"

namespace renewfit {

// Each span has one number for each level. A relativity is 0 for a level without events, and NaN
// for one without an estimate. `describe` is asked for the extremes.
RelativitySpread SpreadOf(std::span<const double> relativities, std::span<const double> exposures,
                          const std::function<ProfilePoint(size_t level)>& describe);

}  // namespace renewfit
