// A Parquet file as a source of columns.
#pragma once

#include <memory>

#include "io/tables/format/bytes.h"
#include "io/tables/format/source.h"

namespace renewfit {

// Whether the bytes begin as Parquet does. They may be truncated.
bool IsParquet(std::string_view bytes);

// Throws DataError, with the remedy, where the plug-in is absent.
std::unique_ptr<Source> OpenParquetSource(const std::string& path, FileBytes file,
                                          const ReadOptions& options);

}  // namespace renewfit
