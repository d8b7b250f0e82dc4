// Quantiles of each row's count.
#pragma once

#include <span>

#include "engine/predict/applied_model.h"

namespace renewfit {

// Sets out[k][row], for the frame's rows, to the least m with P(N <= m) >= levels[k], or to NaN
// where that is out of reach. Rows are below `table_size`. Cost grows as the log of the count.
void FindQuantiles(const AppliedModel& fitted, const Frame& frame, size_t table_size,
                   std::span<const double> levels, std::span<double* const> out);

}  // namespace renewfit
