// A fitted model on the rows that a check reads, and sums over those rows.
#pragma once

#include <functional>
#include <vector>

#include "engine/likelihood/row_model.h"
#include "solvers/diagnostics/diagnostics.h"

namespace renewfit {

struct CheckedFit {
  const Model& model;
  Frame frame;
  std::vector<double> coefficients;
  CheckedRows extent;
  double set_aside = 0;  // The weight of rows outside the frame, whose count is 0 for certain.
  std::optional<Column> at_most_one;  // As in BuiltFrame.
  std::vector<uint32_t> picked;       // Of a sample: the table's row behind each of its own.
};

// With all of the fit's rows.
CheckedFit OnAllRows(const Model& model, const BuiltFrame& built, const FitResult& fit);
// The same if it has few rows, else a compact copy of a fixed sample from all parts of the table.
CheckedFit OnSample(const CheckedFit& whole);
// About `share` of the rows, ascending: a few adjacent ones, which share their cache lines, from a
// random place in each stretch.
std::vector<uint32_t> PickRows(const RowSet& rows, double share);
// The fit with the rows of `at_most_one` set aside too.
CheckedFit WithoutLimitedRows(const CheckedFit& fitted);

// `size` sums over the rows of all ranks, which do not depend on the number of threads. `add` gets
// a block with its columns loaded, and the rows' weights, which are 0 past its end. If it returns
// false on any rank, all throw NumericalError.
using BlockAdder = std::function<bool(Block& block, const double* weights, double* sums)>;
std::vector<double> SumBlocks(const CheckedFit& fitted, const PassPlan& plan, size_t size,
                              const BlockAdder& add);

struct AnsweredBlock {
  const Block& block;
  const PassPlan& plan;
  const double* weights;
  const double* answers;  // As RowModel::Visit has them.
};

// The same, with the answers to `questions`, which honour `at_most_one`.
std::vector<double> SumAnswers(const CheckedFit& fitted, int order, const Questions& questions,
                               size_t size,
                               const std::function<void(const AnsweredBlock&, double* sums)>& add);

// The sum of a b over a block.
double BlockDot(const double* a, const double* b);

}  // namespace renewfit
