// A range of rows that is being predicted, and the ways to write a column for it.
#pragma once

#include <atomic>
#include <span>
#include <vector>

#include "engine/predict/applied_model.h"
#include "engine/predict/columns/outliers.h"

namespace renewfit {

// Each has a number for every row of the range.
using OutputColumns = std::span<double* const>;

struct PredictedRange {
  // Visits `frame`, which holds some of the rows, at the model's coefficients. Returns the rows
  // that are out of reach, and gives them NaN in `columns`.
  std::vector<uint32_t> Visit(const Frame& frame, RowVisit visit, OutputColumns columns);

  // Gives the rows outside the frame `if_zero` where their count is certain, and else NaN.
  void FillOthers(double* column, double if_zero) const;

  const AppliedModel& fitted;
  const AppliedRecipe rows;
  std::atomic<bool> may_have_gaps = false;  // Whether a usable row may have got NaN.
};

// Writes a block's values to its rows of `column`.
void StoreBlock(const Block& block, const BlockValues& values, double* column);

}  // namespace renewfit
