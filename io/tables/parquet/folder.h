// A folder of Parquet files that together are one table.
#pragma once

#include <string>
#include <vector>

namespace renewfit {

// The files below `folder` in byte order, without those whose own name or whose folder's name
// starts with _ or a full stop. Throws DataError unless there are some and all are Parquet.
std::vector<std::string> PartsOfFolder(const std::string& folder);

}  // namespace renewfit
