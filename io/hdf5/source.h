// An HDF5 file as a source of columns.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "io/format/source.h"

namespace renewfit {

std::vector<std::string> ListHdf5Tables(const std::string& path, const ReadOptions& options);

// The file is open only during each call, so that a job may list thousands of them.
std::unique_ptr<Source> OpenHdf5Source(const std::string& path, const ReadOptions& options);

}  // namespace renewfit
