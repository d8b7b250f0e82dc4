#include "engine/model/frame/frame_rows.h"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cstring>

#include "engine/base/buffer.h"
#include "engine/base/memory.h"

namespace renewfit {

namespace {

Column GatherInto(const std::shared_ptr<char>& bytes, const Column& column, RowSpan rows) {
  const size_t width = column.width();
  const auto* from = static_cast<const char*>(column.data().get());
  const auto copy = [&](const RowBatch& batch) {
    VisitStorage(column.storage(), [&](auto zero) {  // A fixed width makes the copy one move.
      for (size_t i = batch.position; i < batch.position + batch.rows.size; ++i) {
        if (i > 0 && rows[i] > rows[i - 1] + 1) CountPassedBytes((rows[i] - rows[i - 1]) * width);
        std::memcpy(bytes.get() + i * width, from + rows[i] * width, sizeof zero);
      }
    });
  };
  ForEachBatch(RowSet(rows.size), copy);
  return column.is_factor()
             ? Column::Factor(column.name(), column.storage(), bytes, rows.size, column.levels())
             : Column::Numeric(column.name(), column.storage(), bytes, rows.size);
}

}  // namespace

Column GatherColumn(const Column& column, RowSpan rows) {
  return GatherInto(AllocateArray<char>(rows.size * column.width()), column, rows);
}

const double* WeightsOf(const Frame& frame, const RowBatch& batch, double* scratch) {
  if (frame.weights) return frame.weights->Read(batch.rows, scratch);
  std::fill_n(scratch, batch.rows.size, 1);
  return scratch;
}

std::vector<std::optional<Column>*> ColumnsOfFrame(Frame& frame) {
  std::vector<std::optional<Column>*> columns = {&frame.counts,   &frame.exposure,
                                                 &frame.weights,  &frame.censored,
                                                 &frame.subjects, &frame.subject_weights};
  for (Design& design : frame.designs) {
    columns.push_back(&design.offset);
    for (DesignPart& part : design.parts) {
      columns.insert(columns.end(), {&part.values, &part.codes});
    }
  }
  std::erase_if(columns, [](const auto* column) { return !*column; });
  return columns;
}

Frame GatherFrame(Frame frame, RowSpan rows) {
  std::vector<std::optional<Column>*> columns = ColumnsOfFrame(frame);
  std::vector<std::optional<Column>> levels;
  levels.reserve(frame.groupings.size());
  for (const Grouping& grouping : frame.groupings)
    columns.push_back(&levels.emplace_back(grouping.codes));

  // One allocation, which is large enough for huge pages. Each column starts on a cache line.
  std::vector<size_t> starts = {0};
  for (const auto* column : columns)
    starts.push_back(starts.back() + (rows.size * (*column)->width() / 64 + 1) * 64);
  const std::shared_ptr<char> bytes = AllocateArray<char>(starts.back());
  tbb::parallel_for(size_t{0}, columns.size(), [&](size_t c) {
    *columns[c] = GatherInto({bytes, bytes.get() + starts[c]}, **columns[c], rows);
  });
  for (size_t g = 0; g < levels.size(); ++g) frame.groupings[g].codes = *levels[g];
  frame.rows = RowSet(rows.size);
  return frame;
}

}  // namespace renewfit
