// A range of rows that is being predicted, and the ways to write a column for it.
#pragma once

#include <atomic>
#include <functional>
#include <span>
#include <vector>

#include "engine/likelihood/row_model.h"
#include "engine/predict/applied_model.h"

namespace renewfit {

// Each has a number for every row of the range.
using OutputColumns = std::span<double* const>;

// The arguments of RowModel::Visit, whose `use` may here see a row more than once.
struct RowVisit {
  int order = 0;
  Questions questions;
  std::function<void(const Block& block, const double* answers)> use;
  ProbabilityOptions probabilities;
};

class History;

struct PredictedRange {
  // Visits `frame`, which holds some of the rows, at the model's coefficients. RowModel::Visit
  // fails
  // as a whole if one row is out of reach. This finds such rows by splitting the frame, gives them
  // NaN in `columns`, and returns their numbers in the table. Needs no other rank.
  std::vector<uint32_t> Visit(const Frame& frame, const RowVisit& visit, OutputColumns columns);

  // Gives the rows outside the frame `if_zero` where their count is certain, and else NaN.
  void FillOthers(double* column, double if_zero) const;

  const AppliedModel& fitted;
  const AppliedRecipe rows;
  std::atomic<bool> may_have_gaps = false;  // Whether a usable row may have got NaN.
  const History* history = nullptr;         // On which all answers are conditional.
  size_t first_row = 0;                     // Of the range, in the table of that history.
};

// Writes a block's values to its rows of `column`.
void StoreBlock(const Block& block, const BlockValues& values, double* column);

}  // namespace renewfit
