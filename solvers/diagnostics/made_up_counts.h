// The expected counts of made-up rows, and their ratios, with intervals.
#pragma once

#include <vector>

#include "engine/model/frame/apply.h"
#include "solvers/diagnostics/effects.h"

namespace renewfit {

// Whatever the fit cannot estimate is NaN. This needs no other rank.
class MadeUpCounts {
 public:
  MadeUpCounts(const Model& model, const Recipe& recipe, const FitResult& fit,
               const AppliedRecipe& rows, double z);

  Interval Expected(size_t row) const;
  Interval Ratio(size_t row, size_t base) const;

 private:
  struct Row {
    double log_mean = NAN;
    std::vector<RowGradient::Entry> gradient;  // Of the log mean, by ascending coefficient.
    double movement = 0;  // Along the direction in which the fit's coefficients are arbitrary.
  };

  Interval Over(const Row& row, const Row& base) const;

  DeltaMethod delta_;
  std::vector<Row> rows_;
};

}  // namespace renewfit
