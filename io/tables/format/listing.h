// What is known of a column before its rows are read.
#pragma once

#include <string>

namespace renewfit {

struct ColumnListing {
  std::string name;
  std::string refusal;  // Why the column's type cannot be read, if so.
  bool dates = false;   // As numbers, it is read as days since 1970.
};

}  // namespace renewfit
