#include "io/tables/stream.h"

#include <algorithm>
#include <array>

#include "engine/base/buffer.h"
#include "engine/base/parallel.h"
#include "engine/predict/simulate/portfolio.h"
#include "io/tables/exchange.h"

namespace renewfit {
namespace {

using RangeMaker = std::function<std::vector<Column>(size_t first, size_t size)>;

// Writes each range while the next is being made.
void StreamRanges(const WriteOptions& output, std::vector<Column> layout, size_t range_rows,
                  const RangeMaker& make) {
  TableWriter writer(output, std::move(layout));
  RunTogether(*output.ranks, [&] {
    std::vector<Column> ready;
    for (size_t first = 0; first < output.rows || !ready.empty(); first += range_rows) {
      std::vector<Column> next;
      ForEachTask(2, [&](size_t task) {
        if (task == 0 && !ready.empty()) writer.Append(ready);
        if (task == 1 && first < output.rows)
          next = make(first, std::min(range_rows, output.rows - first));
      });
      ready = std::move(next);
    }
  });
  writer.Commit();
}

Gaps GatherGaps(const Gaps& own, const Collective& ranks) {
  Parcel parcel;
  parcel.Put(own.unusable, own.unestimable, own.extreme, own.unobserved, own.at_most_one,
             own.first_fault);
  Gaps total;
  for (Parcel all = parcel.Gather(ranks); !all.empty();) {
    Gaps told;
    all.Take(told.unusable, told.unestimable, told.extreme, told.unobserved, told.at_most_one,
             told.first_fault);
    total.Add(told);
  }
  return total;
}

}  // namespace

Gaps WriteApplication(const Application& application, const Table& table,
                      std::span<const Column> carried, WriteOptions output) {
  output.rows = table.rows;
  output.day_columns = table.day_columns;
  const std::vector<std::string>& names = application.names;
  const size_t range_rows = application.range_rows();
  const size_t stride = std::min(range_rows, output.rows);
  // Fresh pages cost more than the predictions in them, so two buffers take turns.
  const std::array buffers = {AllocateArray<double>(stride * names.size()),
                              AllocateArray<double>(stride * names.size())};
  std::vector<Column> layout(carried.begin(), carried.end());
  for (const std::string& name : names) layout.push_back(Column::Numeric(name, {}));
  Gaps gaps;
  StreamRanges(output, std::move(layout), range_rows, [&](size_t first, size_t size) {
    const std::shared_ptr<double>& buffer = buffers[first / range_rows % 2];
    std::vector<Column> columns;
    for (const Column& column : carried) columns.push_back(column.Slice(first, size));
    std::vector<double*> out;
    for (const std::string& name : names) {
      out.push_back(buffer.get() + out.size() * stride);
      columns.push_back(Column::Numeric(name, Storage::kFloat64, {buffer, out.back()}, size));
    }
    gaps.Add(application.fill(table, first, size, out));
    return columns;
  });
  return GatherGaps(gaps, *output.ranks);
}

void WritePortfolio(size_t rows, uint64_t seed, WriteOptions output) {
  const Table share = ShareOfRows(rows, *output.ranks);
  output.rows = share.rows;
  StreamRanges(output, PortfolioRows(seed, 0, 0), 1 << 18, [&](size_t first, size_t size) {
    return PortfolioRows(seed, share.rows_before + first, size);
  });
}

Table ShareOfRows(size_t rows, const Collective& ranks) {
  const auto start = [&](int rank) { return rows * rank / ranks.size(); };
  return {.rows = start(ranks.rank() + 1) - start(ranks.rank()),
          .rows_before = start(ranks.rank())};
}

}  // namespace renewfit
