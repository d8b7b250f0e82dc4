// The points at which to show a number, and the one that each row lies nearest to.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace renewfit {

// A point for each value if there are at most 100. Otherwise there are 40 to 100 round numbers over
// all but the outermost thousandth of the rows at each end.
class NumberLine {
 public:
  // There is at least one value, and all are finite.
  explicit NumberLine(std::span<const double> values);

  const std::vector<double>& points() const { return points_; }
  // Whether the steps are about even in the log, because the values are positive and very skewed.
  bool logarithmic() const { return logarithmic_; }
  size_t Nearest(double value) const;

 private:
  bool TakeDistinct(std::span<const double> values);
  void TakeRoundNumbers(std::span<const double> values);

  std::vector<double> points_;
  std::vector<double> borders_;  // Between neighbours.
  bool logarithmic_ = false;
};

}  // namespace renewfit
