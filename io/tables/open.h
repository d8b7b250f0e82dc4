// Finds a table's files, tells each one's format from its content, and opens it.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "io/system/watch.h"
#include "io/tables/format/bytes.h"
#include "io/tables/format/source.h"

namespace renewfit {

// Adds the table's files to `watch`, with those behind their links. Returns the paths to read in
// place of `options.paths`, whose globs could match other files later. Throws DataError if a file
// is still open for writing.
std::vector<std::string> WatchInputs(const ReadOptions& options, InputWatch& watch);

// The source refers to `options`.
std::unique_ptr<Source> OpenSource(const std::string& path, const ReadOptions& options);

}  // namespace renewfit
