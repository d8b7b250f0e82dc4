// Runs ReadStat over the bytes of a SAS, Stata or SPSS file.
#pragma once

#include <readstat.h>

#include <functional>
#include <string>
#include <string_view>

#include "io/tables/readstat/source.h"

namespace renewfit {

// Any may be absent, and any may throw. Text comes in the file's own encoding.
struct StatHandlers {
  std::function<void(const readstat_metadata_t&)> metadata;
  // Returns whether its values are wanted. `label_set` names its value labels, or is null.
  std::function<bool(readstat_variable_t&, const char* label_set)> variable;
  std::function<void(const char* label_set, readstat_value_t code, const char* label)> label;
  std::function<void(readstat_variable_t&, readstat_value_t)> value;  // Row by row.
};

struct StatFile {
  std::string path;
  FileBytes content;
  StatFormat format;

  // Throws DataError if the file is damaged. Without a handler of values, the rows are skipped.
  void Parse(const StatHandlers& handlers) const;
  [[noreturn]] void RefuseAsDamaged(std::string_view fault) const;
};

}  // namespace renewfit
