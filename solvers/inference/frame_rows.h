// Reading and copying the rows of a frame.
#pragma once

#include "engine/design/rows/batches.h"
#include "engine/frame/frame.h"

namespace renewfit {

// The weights of a batch, which are 1 if the frame has none. As Column::Read.
const double* WeightsOf(const Frame& frame, const RowBatch& batch, double* scratch);

// A frame of copies of the table's `rows`, which may repeat. Columns keep their storage.
Frame GatherFrame(Frame frame, RowSpan rows);

}  // namespace renewfit
