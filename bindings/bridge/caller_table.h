// The caller's columns as a table.
//
// A table in a request has the `names` of all the caller's columns, their `rows`, and the `columns`
// that are needed. Each of those has:
//   position  among the names, from 0
//   type      of its values, as NumPy names it: float64, int32, uint8 and so on
//   values    a buffer, which is read in place if it holds numbers
//   kind      numbers; days, since 1970; factor, whose levels keep their order; or text
// The values of the last two kinds are codes, which start at `first_code`. Any other code is
// missing. Their `level_count` labels are in the buffer `levels`, as UTF-8 with a NUL after each.
#pragma once

#include <string>
#include <vector>

#include "bindings/bridge/call.h"
#include "io/tables/read.h"

namespace renewfit::bridge {

std::vector<std::string> CallerNames(const JsonField& table);

// The positions of `needed` among the names. Throws DataError for a name that comes twice.
Json CallerPositions(const JsonField& table, std::span<const std::string> needed);

// Of `options`, it follows those that say what cells mean, and refuses those of a file's layout.
LoadedTable CallerTable(const Call& call, const JsonField& table, const ReadOptions& options);

}  // namespace renewfit::bridge
