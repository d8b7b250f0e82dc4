#include "solvers/inference/frame_rows.h"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cstring>

#include "engine/base/buffer.h"

namespace renewfit {

Column GatherColumn(const Column& column, RowSpan rows) {
  const size_t width = column.width();
  const std::shared_ptr<char> bytes = AllocateArray<char>(rows.size * width);
  const auto* from = static_cast<const char*>(column.data().get());
  const auto copy = [&](const RowBatch& batch) {
    VisitStorage(column.storage(), [&](auto zero) {  // A fixed width makes the copy one move.
      for (size_t i = batch.position; i < batch.position + batch.rows.size; ++i) {
        std::memcpy(bytes.get() + i * width, from + rows[i] * width, sizeof zero);
      }
    });
  };
  ForEachBatch(RowSet(rows.size), copy);
  return column.is_factor()
             ? Column::Factor(column.name(), column.storage(), bytes, rows.size, column.levels())
             : Column::Numeric(column.name(), column.storage(), bytes, rows.size);
}

const double* WeightsOf(const Frame& frame, const RowBatch& batch, double* scratch) {
  if (frame.weights) return frame.weights->Read(batch.rows, scratch);
  std::fill_n(scratch, batch.rows.size, 1);
  return scratch;
}

Frame GatherFrame(Frame frame, RowSpan rows) {
  std::vector<std::optional<Column>*> columns = {&frame.counts, &frame.exposure, &frame.weights,
                                                 &frame.censored};
  for (Design& design : frame.designs) {
    columns.push_back(&design.offset);
    for (DesignPart& part : design.parts) {
      columns.insert(columns.end(), {&part.values, &part.codes});
    }
  }
  tbb::parallel_for(size_t{0}, columns.size(), [&](size_t i) {
    if (*columns[i]) *columns[i] = GatherColumn(**columns[i], rows);
  });
  frame.rows = RowSet(rows.size);
  return frame;
}

}  // namespace renewfit
