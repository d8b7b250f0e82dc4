// The two halves of the plug-in, as ParquetPlugin describes them.
#pragma once

#include "io/tables/parquet/plugin.h"

namespace renewfit {

std::unique_ptr<ParquetReader> OpenWithArrow(std::string_view bytes);
std::unique_ptr<ParquetWriter> CreateWithArrow(const std::string& path,
                                               std::span<const ParquetOutput> layout,
                                               size_t group_rows);

}  // namespace renewfit
