#include "bindings/bridge/caller_table.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "engine/base/buffer.h"
#include "engine/base/errors.h"
#include "engine/base/wording.h"
#include "engine/table/dates.h"
#include "engine/table/labels.h"
#include "engine/table/levels/factor.h"
#include "io/tables/columns/labels.h"
#include "io/tables/columns/levels.h"
#include "io/tables/columns/limits.h"
#include "io/tables/columns/recode.h"
#include "io/tables/columns/summary.h"
#include "io/text/numbers.h"
#include "io/text/text.h"

namespace renewfit::bridge {
namespace {

// In the order of their enums.
enum class ColumnKind { kNumbers, kDays, kFactor, kText };
const std::array<std::string, 4> kColumnKinds = {"numbers", "days", "factor", "text"};
const std::array<std::string, 10> kTypes = {"float64", "float32", "int8",   "uint8", "int16",
                                            "uint16",  "int32",   "uint32", "int64", "uint64"};

bool Lists(std::span<const std::string> names, const std::string& name) {
  return std::ranges::count(names, name) > 0;
}

// Dates without a time of day are labels such as 2021-01-13, as they are in any file.
std::optional<Column> WholeDaysAsLabels(const Column& days) {
  if (!SummarizeColumn(days).whole) return std::nullopt;
  const Column factor = AsFactor(days, RowSet(days.size()));
  std::vector<std::string> labels;
  for (const std::string& level : factor.levels()) {
    const std::optional<std::string> label =
        FormatDate(LabelNumber(level).value_or(NAN), "%Y-%m-%d");
    if (!label) return std::nullopt;
    labels.push_back(*label);
  }
  if (labels.empty()) return std::nullopt;
  return Column::Factor(days.name(), factor.storage(), factor.data(), days.size(), labels);
}

class ColumnReader {
 public:
  ColumnReader(const Call& call, const ReadOptions& options, LoadedTable& loaded)
      : call_(call),
        options_(options),
        missing_(options.missing_values.value_or(std::vector<std::string>())),
        loaded_(loaded) {}

  Column Read(const JsonField& json, const std::string& name) const {
    const auto kind = static_cast<ColumnKind>(json["kind"].Choice(kColumnKinds));
    const std::shared_ptr<const void> unowned(std::shared_ptr<void>(),
                                              call_.Buffer(json["values"]));
    const size_t rows = loaded_.table.rows;
    Column stored =
        Column::Numeric(name, static_cast<Storage>(json["type"].Choice(kTypes)), unowned, rows);
    if (kind == ColumnKind::kFactor || kind == ColumnKind::kText) {
      const Column factor = Labelled(stored, json, kind == ColumnKind::kText);
      return Lists(options_.numeric, name) ? AsNumbers(factor) : factor;
    }
    if (kind == ColumnKind::kDays) {
      if (const std::optional<Column> dates = WholeDaysAsLabels(stored)) return *dates;
      loaded_.table.day_columns.insert(name);
      return stored;
    }
    const Column numbers = WithoutMissingValues(stored);
    return Lists(options_.factors, name) ? AsFactor(numbers, RowSet(rows)) : numbers;
  }

 private:
  Column WithoutMissingValues(const Column& numbers) const {
    if (missing_.values().empty()) return numbers;
    Column blanked = MapValues(numbers, [&](std::span<double> values) {
      for (const double missing : missing_.values()) std::ranges::replace(values, missing, NAN);
    });
    if (!IsIntegral(numbers.storage()) || numbers.width() < sizeof(int64_t)) return blanked;
    // Doubles may merge long identifiers.
    return blanked.WithSpellings([=] { return WithGapsOf(blanked, SpelledAsLabels(numbers)); });
  }

  // Labels that are the same but for how their accents are stored become one level.
  Column Labelled(const Column& codes, const JsonField& json, bool sorted) const {
    Dictionary distinct;
    std::vector<uint32_t> level_of_code(json["first_code"].Count(1), kMissingLevel);
    const char* next = static_cast<const char*>(call_.Buffer(json["levels"]));
    for (size_t left = json["level_count"].Count(); left > 0; --left) {
      const std::string_view label = next;
      next += label.size() + 1;
      if (label.empty()) {
        loaded_.warnings.push_back(
            fmt::format("column {}: empty text is taken as missing", QuoteLabel(codes.name())));
      }
      const bool missing = label.empty() || missing_.AmongLabels(label);
      level_of_code.push_back(missing ? kMissingLevel : distinct.Code(Composed(label)));
    }
    std::vector<std::string> levels = distinct.Texts();
    if (sorted) {
      std::ranges::sort(levels);
      for (uint32_t& level : level_of_code) {
        if (level != kMissingLevel)
          level = std::ranges::lower_bound(levels, distinct[level]) - levels.begin();
      }
    }
    const Storage storage = StorageForLevels(levels.size());
    const auto narrow = AllocateArray<char>(codes.size() * StorageBytes(storage));
    StoreCodes(codes, level_of_code, storage, narrow.get());
    return Column::Factor(codes.name(), storage, narrow, codes.size(), std::move(levels));
  }

  static Column AsNumbers(const Column& factor) {
    std::vector<double> numbers;
    for (const std::string& level : factor.levels()) {
      const std::optional<double> number = LabelNumber(level);
      if (!number) {
        throw DataError(fmt::format("data.numeric: in column {}, {} is not a number",
                                    QuoteLabel(factor.name()), QuoteLabel(level)));
      }
      numbers.push_back(*number);
    }
    return MapValues(factor, [&](std::span<double> values) {
      for (double& value : values) {
        const auto code = static_cast<size_t>(value);
        value = code < numbers.size() ? numbers[code] : NAN;
      }
    });
  }

  const Call& call_;
  const ReadOptions& options_;
  MissingSpellings missing_;
  LoadedTable& loaded_;
};

void CheckReadOptions(const ReadOptions& options, std::span<const std::string> names) {
  if (!(options.table + options.delimiter + options.decimal + options.thousands + options.encoding)
           .empty() ||
      options.header_line != 0 || !options.column_names.empty()) {
    throw ConfigError(
        "table, delimiter, decimal, thousands, encoding, header_line and column_names describe a "
        "file, but the data are in memory");
  }
  for (const auto* listed : {&options.factors, &options.numeric}) {
    for (const std::string& name : *listed) {
      if (Lists(names, name)) continue;
      throw ConfigError(fmt::format("{}: the data have no column {}{}",
                                    listed == &options.factors ? "data.factors" : "data.numeric",
                                    QuoteLabel(name), Suggest(name, names)));
    }
  }
}

}  // namespace

std::vector<std::string> CallerNames(const JsonField& table) {
  return table["names"].List([](auto& name) { return Composed(name.Text()); });
}

Json CallerPositions(const JsonField& table, std::span<const std::string> needed) {
  const std::vector<std::string> names = CallerNames(table);
  Json positions = Json::array();
  for (size_t i = 0; i < names.size(); ++i) {
    if (!Lists(needed, names[i])) continue;
    if (std::ranges::count(names, names[i]) > 1) {
      throw DataError(
          fmt::format("column {} comes more than once; rename one", QuoteLabel(names[i])));
    }
    positions.push_back(i);
  }
  return positions;
}

LoadedTable CallerTable(const Call& call, const JsonField& table, const ReadOptions& options) {
  const std::vector<std::string> names = CallerNames(table);
  CheckReadOptions(options, names);
  LoadedTable loaded{{.rows = table["rows"].Count()}};
  if (loaded.table.rows > kMaxRowsPerRank)
    throw DataError(fmt::format("a table may have {} rows at most", GroupDigits(kMaxRowsPerRank)));
  const ColumnReader reader(call, options, loaded);
  for (const JsonField& item : table["columns"].Items()) {
    const Column column = reader.Read(item, names.at(item["position"].Count()));
    if (column.is_factor()) WarnAboutLevels(column, loaded.warnings);
    loaded.table.columns.push_back(column);
  }
  return loaded;
}

}  // namespace renewfit::bridge
