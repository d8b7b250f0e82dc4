// The inner loop of products with the information among levels, at the machine's vector width.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace renewfit {

// Columns are multiplied this many at a time, so that a level's numbers are one vector.
inline constexpr int kBatchColumns = 8;

// For the rows `first .. last`: adds up the rows of `in` at the row's level in each of `groupings`,
// and adds that sum, times `by_row`, to the same rows of `out`. Both have kBatchColumns columns.
void AddLevelProducts(std::span<const uint32_t* const> groupings, const double* by_row,
                      size_t first, size_t last, const double* in, double* out);

}  // namespace renewfit
