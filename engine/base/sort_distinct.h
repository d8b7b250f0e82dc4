#pragma once

#include <algorithm>
#include <vector>

namespace renewfit {

// Leaves each value once, in ascending order.
template <typename T>
void SortDistinct(std::vector<T>& values) {
  std::sort(values.begin(), values.end());
  values.erase(std::unique(values.begin(), values.end()), values.end());
}

}  // namespace renewfit
