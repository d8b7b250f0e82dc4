// Reads a table from HDF5 or CSV files, whoever wrote them.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/base/collective.h"
#include "engine/base/errors.h"
#include "engine/table/table.h"

namespace renewfit {

// Each comment names the option's config key. Whatever is left empty or 0 is found from the file.
// Values are checked here: a bad one throws ConfigError, naming its key.
struct ReadOptions {
  std::vector<std::string> paths;  // data.path: files or globs, in row order.
  std::string table;               // data.table: a group or dataset of an HDF5 file.
  std::string delimiter;           // data.delimiter: one character, "tab" or "space".
  std::string decimal;             // data.decimal: "." or ",".
  std::string thousands;           // data.thousands: ",", ".", "'" or "space"; none by default.
  std::string encoding;            // data.encoding: a name that iconv knows.
  int header_line = 0;             // data.header_line: the line of the names, from 1.
  // data.missing_values: the spellings of a missing value, in place of the usual ones. An empty
  // cell and NaN are always missing.
  std::optional<std::vector<std::string>> missing_values;
  // data.factors: columns to read as labels, spelled as in the file, even if they look numeric.
  std::vector<std::string> factors;
  std::vector<std::string> numeric;       // data.numeric: columns that must hold numbers.
  std::vector<std::string> column_names;  // data.column_names: of a matrix or a headless CSV file.
  const Collective* ranks = &Collective::Alone();
};

struct LoadedTable {
  Table table;
  std::vector<Column> identifiers;
  std::vector<std::string> warnings;  // The same on every rank.
};

struct ColumnListing {
  std::string name;
  std::string refusal;  // Why the column's type cannot be read, if so.
};

// Bad data that concern one column alone.
struct ColumnError : DataError {
  ColumnError(std::string name, const std::string& message)
      : DataError(message), column(std::move(name)) {}
  std::string column;
};

// The files that `paths` stand for, each glob's in byte order. Throws DataError if a path matches
// nothing or a file comes twice.
std::vector<std::string> ExpandPaths(std::span<const std::string> paths);

// The values that `table` can take for the first file. None for a CSV file.
std::vector<std::string> ListTables(const ReadOptions& options);

// The columns of the first file, without reading its rows. Row labels are left out.
std::vector<ColumnListing> ListColumns(const ReadOptions& options);
std::vector<std::string> ListColumnNames(const ReadOptions& options);

// The position of `name` among `names`, or else of the only one that differs in letter case alone.
std::optional<size_t> MatchColumn(std::span<const std::string> names, std::string_view name);

// Reads `columns`, found as by MatchColumn and named as asked; no other column can fail the read.
// `identifiers` are read to be written out again: whole numbers keep all 64 bits, and text keeps
// its spelling as a text column. A name may be in both lists.
//
// Every rank calls this and gets its own range of rows, possibly none, with the same types and
// levels as the others, or the same error. Throws ConfigError for an unknown column or table, and
// DataError for bad data or a table without rows.
LoadedTable ReadTable(const ReadOptions& options, std::span<const std::string> columns,
                      std::span<const std::string> identifiers = {});

}  // namespace renewfit
