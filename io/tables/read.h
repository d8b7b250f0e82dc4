// Reads a table from files in any of the formats, whoever wrote them.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/table/table.h"
#include "io/tables/columns/error.h"
#include "io/tables/format/listing.h"
#include "job/read_options.h"

namespace renewfit {

struct LoadedTable {
  Table table;
  std::vector<Column> identifiers;
  std::vector<std::string> warnings;  // The same on every rank.
};

// The files that `paths` stand for, each glob's and each folder's in byte order. Throws DataError
// if a path matches nothing or a file comes twice.
std::vector<std::string> ExpandPaths(std::span<const std::string> paths);

// The values that `table` can take for the first file. None unless it is HDF5.
std::vector<std::string> ListTables(const ReadOptions& options);

// The columns of the first file, without reading its rows. Row labels are left out.
std::vector<ColumnListing> ListColumns(const ReadOptions& options);
std::vector<std::string> ListColumnNames(const ReadOptions& options);

// The position of `name` among `names`, or else of the only one that differs in letter case alone.
std::optional<size_t> MatchColumn(std::span<const std::string> names, std::string_view name);

// `columns`, with each that is among the `named` only in another letter case spelled that way.
std::vector<std::string> RespellColumns(std::vector<std::string> columns,
                                        std::span<const std::string> named);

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
