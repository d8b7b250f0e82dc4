// Writes Parquet through the plug-in, which must be there.
#pragma once

#include <filesystem>
#include <memory>
#include <set>

#include "io/tables/format/sink.h"

namespace renewfit {

// A file has one footer, so each later rank writes a file of its own, and the first copies those.
std::filesystem::path ParquetDraftOfRank(const std::filesystem::path& draft, int rank);

// `own_draft` is this rank's, and `rows` has each rank's count. The `day_columns` become
// timestamps.
std::unique_ptr<TableSink> OpenParquetSink(const std::filesystem::path& own_draft,
                                           std::span<const Column> layout,
                                           const std::set<std::string>& day_columns,
                                           std::span<const size_t> rows, int rank);

}  // namespace renewfit
