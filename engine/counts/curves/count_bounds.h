// Cheap estimates of how unlikely a count is, which tell where its curve is negligible.
#pragma once

#include <functional>

#include "engine/counts/curves/count_curves.h"

namespace renewfit {

// A point between `inside` and `outside` at which the falling `log_bound` is a little below the
// negative `floor`, or `outside` if it stays above.
double Crossing(double inside, double outside, double floor,
                const std::function<double(double)>& log_bound);

// Upper bounds on logs at z, before any frailty. They are nearly always true, but not proven.
class CountBounds {
 public:
  explicit CountBounds(const ShapeGroup& group);

  double AtLeast(double count, double z) const;
  double AtMost(double count, double z) const;

 private:
  // Whether the bins that gave the moments took in the bulk of the waits.
  bool IsNarrow() const { return variance_ > 0 && mean_ > 1e-9 && std::abs(longest_) < 900; }

  const ShapeGroup& group_;
  double longest_;   // The log of a wait that is all but never exceeded, and the unit of time.
  double mean_ = 0;  // Of a wait.
  double variance_ = 0;
};

}  // namespace renewfit
