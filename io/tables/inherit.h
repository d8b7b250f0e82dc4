// How a model's own reading options carry over to the table that it is applied to.
#pragma once

#include <span>
#include <string>

#include "io/system/watch.h"
#include "job/read_options.h"

namespace renewfit {

// What `known` says about the meaning of cells holds for any table with these column `names`,
// unless `given` says otherwise.
ReadOptions InheritMeanings(ReadOptions given, const ReadOptions& known,
                            std::span<const std::string> names);

// The same for files. What `known` says about the layout of its own files also holds for those. The
// files are watched from here on.
ReadOptions InheritReadOptions(ReadOptions given, const ReadOptions& known, InputWatch& watch);

}  // namespace renewfit
