#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <exception>
#include <map>
#include <memory>

#include "cli/command.h"
#include "cli/flags.h"
#include "cli/process/console.h"
#include "cli/signals/guard.h"
#include "engine/base/wording.h"
#include "engine/base/workspace.h"
#include "io/tables/columns/summary.h"
#include "io/tables/open.h"
#include "io/tables/read.h"
#include "io/text/text.h"

namespace renewfit {
namespace {

using DescriptionLine = std::array<std::string, 4>;

std::string LevelsInBrief(const std::vector<std::string>& levels) {
  constexpr size_t kMostShown = 12;
  std::string text = Counted(levels.size(), "level", "levels");
  for (size_t i = 0; i < std::min(levels.size(), kMostShown); ++i) {
    const std::string quoted = QuoteForMessage(levels[i]);
    const bool plain = levels[i].find_first_of(", ") == std::string::npos;
    text += (i == 0 ? ": " : ", ") + (plain ? quoted.substr(1, quoted.size() - 2) : quoted);
  }
  return text + (levels.size() > kMostShown ? ", ..." : "");
}

DescriptionLine DescribeColumn(const Column& column) {
  const ColumnSummary summary = SummarizeColumn(column);
  const std::string name = Printable(column.name());
  const std::string missing = std::to_string(summary.missing);
  if (column.is_factor()) return {name, "factor", missing, LevelsInBrief(column.levels())};
  if (summary.missing == column.size()) return {name, "empty", missing, ""};
  const int digits = summary.whole ? 16 : 7;
  return {name, summary.whole ? "integer" : "number", missing,
          fmt::format("{:.{}g} to {:.{}g}", summary.least, digits, summary.greatest, digits)};
}

void PrintAligned(const std::vector<DescriptionLine>& lines) {
  std::array<size_t, 3> widths{};
  for (const DescriptionLine& line : lines) {
    for (size_t i = 0; i < widths.size(); ++i) widths[i] = std::max(widths[i], line[i].size());
  }
  for (const auto& [name, type, missing, values] : lines) {
    fmt::print("  {:{}}  {:{}}  {:>{}}  {}\n", name, std::min<size_t>(widths[0], 40), type,
               widths[1], missing, widths[2], values);
  }
}

// Sets `fault` to the first column's error, if it is not yet set.
void PrintTable(const ReadOptions& options, const std::string& title, std::exception_ptr& fault) {
  const std::vector<ColumnListing> columns = ListColumns(options);
  std::map<std::string, std::string> refusals;
  std::vector<std::string> readable;
  for (const auto& [name, refusal, dates] : columns) {
    if (refusal.empty()) {
      readable.push_back(name);
    } else {
      refusals[name] = refusal;
    }
  }
  std::optional<LoadedTable> loaded;
  for (size_t faults = 0; !loaded; ++faults) {
    try {
      loaded = ReadTable(options, readable);
    } catch (const ColumnError& error) {
      constexpr size_t kMostFaults = 20;  // Each costs another pass.
      if (std::erase(readable, error.column) == 0 || faults == kMostFaults) throw;
      refusals[error.column] = error.what();
      if (!fault) fault = std::current_exception();
    }
  }
  std::vector<DescriptionLine> lines = {{"column", "type", "missing", "values"}};
  for (const ColumnListing& listing : columns) {
    const Column* column = loaded->table.Find(listing.name);
    lines.push_back(column != nullptr ? DescribeColumn(*column)
                                      : DescriptionLine{Printable(listing.name), "unreadable", "",
                                                        refusals[listing.name]});
  }
  // Scripts read the number of rows, so its digits are not grouped.
  const size_t rows = loaded->table.rows;
  fmt::print("{}: {} row{}, {}\n", title, rows, rows == 1 ? "" : "s",
             Counted(columns.size(), "column", "columns"));
  PrintAligned(lines);
  PrintTableWarnings(loaded->warnings);
}

// Prints each table of the data, or the one that the options name. If a column holds bad values,
// the others are still shown, and then its ColumnError is thrown.
void PrintTables(const ReadOptions& options) {
  const std::vector<std::string> files = ExpandPaths(options.paths);
  std::vector<std::string> tables;
  if (options.table.empty()) tables = ListTables(options);
  if (tables.empty()) tables = {options.table};
  std::exception_ptr fault;
  for (const std::string& table : tables) {
    ReadOptions one = options;
    if (tables.size() > 1) one.table = table;
    std::string title = files[0];
    if (files.size() > 1) title += " and " + Counted(files.size() - 1, "more file", "more files");
    if (!table.empty()) title += ", table " + Printable(table);
    if (&table != tables.data()) fmt::print("\n");
    try {
      PrintTable(one, title, fault);
    } catch (const std::runtime_error& error) {
      if (tables.size() == 1) throw;
      fmt::print("{}: {}\n", title, error.what());
      if (!fault) fault = std::current_exception();
    }
  }
  if (fault) std::rethrow_exception(fault);
}

}  // namespace

Command AddInspectCommand(CLI::App& app) {
  const auto options = std::make_shared<ReadOptions>();
  CLI::App* parser =
      app.add_subcommand("inspect", "List the tables, columns, levels and missing values of data");
  parser->add_option("DATA", options->paths, "Files in any format, globs, or folders of Parquet")
      ->required();
  AddReadFlags(*parser, *options);
  return {parser, [options] {
            Guard guard;
            options->paths = WatchInputs(*options, guard.inputs());
            Workspace().Execute([&] { PrintTables(*options); });
            return kExitDone;
          }};
}

}  // namespace renewfit
