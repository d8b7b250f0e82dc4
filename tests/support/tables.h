// Columns as text, so that a test can state a whole table in a line.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "engine/table/table.h"

namespace renewfit::test {

// Each row's value or label, with ? for a missing one.
std::vector<std::string> CellsOf(const Column& column);
// "x=1,2,? g=a,b,a"
std::string TableText(const std::vector<Column>& columns);

// The kind and message of what `work` throws, as in "DataError: ...", or "no error".
std::string FailureOf(const std::function<void()>& work);

}  // namespace renewfit::test
