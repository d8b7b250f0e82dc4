// A synthetic portfolio whose true model is known, for examples and benchmarks.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "engine/table/column.h"

namespace renewfit {

// Rows `first .. first + size` of the portfolio of this seed, which depend on nothing else.
//
// `years` is uniform on (0.2, 2), `x1` .. `x8` are standard normal, and `f1` .. `f4` are uniform on
// the levels a .. f. `events` counts Weibull waits of shape 0.8 within `years`. With
// b(j) = 0.02 j (-1)^j, their log scale is 0.2, plus b(j) xj, plus b(j) times the code of fj.
std::vector<Column> PortfolioRows(uint64_t seed, size_t first, size_t size);

}  // namespace renewfit
