// Finds and loads the Parquet plug-in.
#pragma once

#include "io/tables/parquet/plugin.h"

namespace renewfit {

// Null if the plug-in or Arrow is absent.
const ParquetPlugin* FindParquetPlugin();

// Which of the two is absent, and how to get it.
std::string ParquetRemedy();

}  // namespace renewfit
