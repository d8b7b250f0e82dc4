#include "io/tables/convert.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>

#include "engine/base/buffer.h"
#include "engine/formula/variables/recipe.h"
#include "engine/table/levels/distinct.h"
#include "io/tables/columns/labels.h"
#include "io/tables/columns/recode.h"
#include "io/tables/columns/summary.h"
#include "io/tables/csv/read/cursor.h"
#include "io/tables/requests.h"
#include "io/text/numbers.h"
#include "io/text/text.h"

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

// The numbers as text, if their doubles would lose leading zeros or digits, or merge two spellings.
std::optional<Column> SpellingsWorthKeeping(const ReadOptions& options, const Column& numbers,
                                            const ColumnSummary& summary) {
  if (!numbers.has_spellings()) return std::nullopt;
  const DistinctNumbers distinct(numbers, {RowSet(numbers.size()), numbers.size()},
                                 Collective::Alone(), kMaxCoefficients);
  // Fractions with more values than a factor can have are measurements.
  const bool few = distinct.count() <= kMaxCoefficients;
  if (!few && !summary.whole && numbers.zeros() == Zeros::kNone) return std::nullopt;
  // A text column needs no dictionary of its values.
  const Column cells =
      few ? numbers.Spellings() : ReadTable(options, {}, {&numbers.name(), 1}).identifiers[0];
  const bool twins = few && cells.levels().size() > distinct.count();
  const bool is_long = std::max(-summary.least, summary.greatest) >= 0x1p53;
  if (!twins && !is_long && numbers.zeros() == Zeros::kNone) return std::nullopt;
  if (cells.size() != numbers.size())
    throw DataError(fmt::format("{} changed while it was being read", options.paths[0]));
  return CollectText(numbers.name(), numbers.size(), [&](const TextEmitter& emit) {
    ForEachValues(numbers, [&](size_t first, std::span<const double> values) {
      for (size_t i = 0; i < values.size(); ++i) {
        std::string cell;
        if (!std::isnan(values[i])) AppendCell(cells, first + i, cell);
        emit(first + i, few ? cell : PlainSpelling(TrimCell(cell), options.thousands));
      }
    });
  });
}

Column Compacted(const Column& column, const ColumnSummary& summary, OutputFormat format) {
  if (!summary.whole) return column;
  const double size = std::max(-summary.least, summary.greatest);
  if (summary.missing > 0 || size > INT32_MAX) return column;
  // Parquet packs its values anyway, and the arithmetic of its readers overflows in narrow types.
  if (format == OutputFormat::kParquet) return StoredAs<int32_t>(column, Storage::kInt32);
  if (summary.least >= 0 && size <= UINT8_MAX) return StoredAs<uint8_t>(column, Storage::kUint8);
  return size <= INT16_MAX ? StoredAs<int16_t>(column, Storage::kInt16)
                           : StoredAs<int32_t>(column, Storage::kInt32);
}

// Timestamps as their file spells them for an identifier: as text, or from HDF5 as days.
Column SpelledTimes(const ReadOptions& options, const Column& days) {
  return ReadTable(options, {}, {&days.name(), 1}).identifiers[0];
}

// Appends the column as it is to be stored. Spellings take its place in CSV, and go beside it in
// the other formats, so that a fit still finds numbers.
void AppendConverted(const ReadOptions& options, const Column& column, OutputFormat format,
                     std::vector<Column>& stored) {
  if (column.is_factor()) return stored.push_back(column);
  const ColumnSummary summary = SummarizeColumn(column);
  const std::optional<Column> text = SpellingsWorthKeeping(options, column, summary);
  if (!text) return stored.push_back(Compacted(column, summary, format));
  if (const auto integers = TextAsIntegers(*text, true)) return stored.push_back(*integers);
  const bool csv = format == OutputFormat::kCsv;
  if (!csv) stored.push_back(Compacted(column, summary, format));
  stored.push_back(csv ? *text : text->Renamed(std::string(kSpellingsPrefix) + column.name()));
}

}  // namespace

Conversion ConvertTable(const ReadOptions& options, std::vector<std::string> columns,
                        WriteOptions output) {
  const std::vector<std::string> inputs = ExpandPaths(options.paths);
  CheckOutputPath(output.path, output.inputs);
  std::vector<std::string> warnings;
  if (columns.empty()) {
    for (const auto& [name, refusal, dates] : ListColumns(options)) {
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
  const OutputFormat format = FormatOfOutput(output.path);
  std::vector<Column> stored;
  for (Column& column : table.columns) {
    if (!column.is_factor() && table.day_columns.contains(column.name()) &&
        !MatchColumn(options.numeric, column.name())) {
      output.day_columns.insert(column.name());
      stored.push_back(format == OutputFormat::kCsv ? SpelledTimes(options, column) : column);
    } else {
      AppendConverted(options, column, format, stored);
    }
    column = {};
  }
  output.rows = table.rows;
  TableWriter writer(output, stored);
  writer.Append(stored);
  writer.Commit();
  warnings.insert(warnings.end(), loaded.warnings.begin(), loaded.warnings.end());
  return {table.rows, table.columns.size(), warnings};
}

}  // namespace renewfit
