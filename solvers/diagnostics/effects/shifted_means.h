// The total expected count at several coefficient vectors, from one set of curves.
#pragma once

#include <span>
#include <vector>

#include "engine/pass/accumulator.h"
#include "solvers/diagnostics/subject.h"

namespace renewfit {

// For each of `points`, the weighted sum of the rows' means over all ranks, with its gradient.
// Throws NumericalError.
std::vector<Sums> TotalMeans(const CheckSubject& subject,
                             std::span<const std::vector<double>> points);

}  // namespace renewfit
