// Tells a file's format from its content, and opens it.
#pragma once

#include <memory>
#include <string>

#include "io/format/source.h"

namespace renewfit {

// In bytes. Throws DataError unless it is a regular file with some content.
size_t InputSize(const std::string& path);

// The source refers to `options`.
std::unique_ptr<Source> OpenSource(const std::string& path, const ReadOptions& options);

}  // namespace renewfit
