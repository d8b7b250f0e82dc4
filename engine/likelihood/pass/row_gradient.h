// One row's gradient in the coefficients, without the zeros of the levels that it does not have.
#pragma once

#include <span>
#include <vector>

#include "engine/likelihood/pass/block.h"

namespace renewfit {

class RowGradient {
 public:
  struct Entry {
    size_t coefficient;
    double value;
  };

  explicit RowGradient(const PassPlan& plan) : plan_(plan) {}

  // `slopes` holds the derivatives in the linear predictors, at [parameter * kBlockRows + row].
  // The result lasts until the next call.
  std::span<const Entry> Of(const Block& block, const double* slopes, size_t row);

 private:
  const PassPlan& plan_;
  std::vector<Entry> entries_;
};

// The delta method. `runaways` holds the size of each coefficient that runs off, and 0 for the
// others. NaN where those matter, since the covariance leaves them out. Also NaN where cancellation
// has left no digits, as it does for a covariate whose mean is millions of times its spread.
double DeltaStdError(std::span<const RowGradient::Entry> gradient,
                     std::span<const double> covariance, std::span<const double> runaways);

}  // namespace renewfit
