// Draws counts for the rows of a block.
#pragma once

#include "engine/base/random.h"
#include "engine/pass/block.h"

namespace renewfit {

// As DrawCount, but a zero-truncated count takes microseconds however unlikely any event is.
class CountDrawer {
 public:
  explicit CountDrawer(const Model& model);

  // The block's parameters are computed. Thread-safe. Throws as DrawCount does, and NumericalError
  // for a parameter that is not finite.
  int Draw(const Block& block, size_t row, SplitMix& random) const;

 private:
  bool zero_truncated_;
  Model untruncated_;
  Model later_;  // What follows the first event: an ordinary process at a known frailty.
};

}  // namespace renewfit
