#include "io/table/convert.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>

#include "engine/base/buffer.h"
#include "io/columns/recode.h"
#include "io/columns/summary.h"
#include "io/columns/text.h"
#include "io/table/writer.h"

namespace renewfit {
namespace {

template <typename T>
Column StoredAs(const Column& column, Storage storage) {
  const auto narrow = AllocateArray<T>(column.size());
  ForEachValues(column, [&](size_t first, std::span<const double> values) {
    std::transform(values.begin(), values.end(), narrow.get() + first,
                   [](double value) { return static_cast<T>(value); });
  });
  return Column::Numeric(column.name(), storage, narrow, column.size());
}

// Identifiers are read as they are stored, with their fill values.
Column WithGapsOf(const Column& rounded, const Column& exact) {
  const auto values = AllocateArray<int64_t>(exact.size());
  const auto* bytes = static_cast<const char*>(exact.data().get());
  ForEachValues(rounded, [&](size_t first, std::span<const double> strip) {
    int64_t* out = values.get() + first;
    std::memcpy(out, bytes + first * sizeof(int64_t), strip.size() * sizeof(int64_t));
    for (size_t i = 0; i < strip.size(); ++i) {
      if (std::isnan(strip[i])) out[i] = INT64_MIN;
    }
  });
  return Column::Numeric(exact.name(), Storage::kInt64, values, exact.size());
}

Column Compacted(const ReadOptions& options, const Column& column) {
  if (column.is_factor()) return column;
  const ColumnSummary summary = SummarizeColumn(column);
  if (!summary.whole) return column;
  const double size = std::max(-summary.least, summary.greatest);
  if (size >= 0x1p53 && !IsIntegral(column.storage())) {  // Identifiers, which doubles round.
    Column exact = ReadTable(options, {}, {&column.name(), 1}).identifiers[0];
    if (!exact.is_text() && summary.missing == 0) return exact;
    if (!exact.is_text() && exact.storage() == Storage::kInt64) return WithGapsOf(column, exact);
  }
  if (summary.missing > 0 || size > INT32_MAX) return column;
  if (summary.least >= 0 && size <= UINT8_MAX) return StoredAs<uint8_t>(column, Storage::kUint8);
  return size <= INT16_MAX ? StoredAs<int16_t>(column, Storage::kInt16)
                           : StoredAs<int32_t>(column, Storage::kInt32);
}

}  // namespace

Conversion ConvertTable(const ReadOptions& options, std::vector<std::string> columns,
                        const std::filesystem::path& output) {
  const std::vector<std::string> inputs = ExpandPaths(options.paths);
  CheckOutputPath(output, inputs);
  std::vector<std::string> warnings;
  if (columns.empty()) {
    for (const auto& [name, refusal] : ListColumns(options)) {
      if (refusal.empty()) {
        columns.push_back(name);
      } else {
        warnings.push_back(
            fmt::format("column {} is left out: it {}", QuoteForMessage(name), refusal));
      }
    }
    if (columns.empty()) {
      throw DataError(fmt::format("{} has no column that can be read{}", inputs[0],
                                  warnings.empty() ? "" : "; " + warnings[0]));
    }
  }
  LoadedTable loaded = ReadTable(options, columns);
  Table& table = loaded.table;
  for (Column& column : table.columns) column = Compacted(options, column);
  TableWriter writer({output, table.rows, inputs}, table.columns);
  writer.Append(table.columns);
  writer.Commit();
  warnings.insert(warnings.end(), loaded.warnings.begin(), loaded.warnings.end());
  return {table.rows, table.columns.size(), warnings};
}

}  // namespace renewfit
