// Reading and copying the rows of a frame.
#pragma once

#include "engine/model/frame/frame.h"
#include "engine/table/batches/batches.h"

namespace renewfit {

// The weights of a batch, which are 1 if the frame has none. As Column::Read.
const double* WeightsOf(const Frame& frame, const RowBatch& batch, double* scratch);

// Every column that the frame has.
std::vector<std::optional<Column>*> ColumnsOfFrame(Frame& frame);

// Copies of the table's `rows`, which may repeat, in the same storage.
Column GatherColumn(const Column& column, RowSpan rows);
// A frame of such copies.
Frame GatherFrame(Frame frame, RowSpan rows);

}  // namespace renewfit
