// The layout in which a value travels with its derivatives: the value, the first derivative in
// each variable, then the second derivatives as a lower triangle by rows.
#pragma once

namespace renewfit {

// `order` is the highest derivative wanted: 0, 1 or 2.
constexpr int ChannelCount(int variables, int order) {
  return 1 + (order >= 1 ? variables : 0) + (order >= 2 ? variables * (variables + 1) / 2 : 0);
}

constexpr int FirstChannel(int i) { return 1 + i; }

constexpr int SecondChannel(int variables, int i, int j) {
  return 1 + variables + (i >= j ? i * (i + 1) / 2 + j : j * (j + 1) / 2 + i);
}

}  // namespace renewfit
