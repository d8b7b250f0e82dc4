#include "io/tables/inherit.h"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "engine/base/errors.h"
#include "io/tables/open.h"
#include "io/tables/read.h"

namespace renewfit {

ReadOptions InheritMeanings(ReadOptions given, const ReadOptions& known,
                            std::span<const std::string> names) {
  if (!given.missing_values) given.missing_values = known.missing_values;
  for (const auto member : {&ReadOptions::factors, &ReadOptions::numeric}) {
    if (!(given.*member).empty()) continue;
    for (const std::string& name : known.*member) {
      if (const auto match = MatchColumn(names, name)) (given.*member).push_back(names[*match]);
    }
  }
  return given;
}

ReadOptions InheritReadOptions(ReadOptions given, const ReadOptions& known, InputWatch& watch) {
  if (!given.missing_values) given.missing_values = known.missing_values;
  std::error_code ignored;
  const auto same_file = [&](const std::string& a, const std::string& b) {
    return std::filesystem::equivalent(a, b, ignored);
  };
  if (known.paths.empty() || std::ranges::equal(given.paths, known.paths, same_file)) {
    for (const auto member : {&ReadOptions::table, &ReadOptions::delimiter, &ReadOptions::decimal,
                              &ReadOptions::thousands, &ReadOptions::encoding}) {
      if ((given.*member).empty()) given.*member = known.*member;
    }
    if (given.header_line == 0) given.header_line = known.header_line;
    if (given.column_names.empty()) given.column_names = known.column_names;
  }
  given.paths = WatchInputs(given, watch);
  if (!given.ranks->Agree(fmt::format("{}", fmt::join(given.paths, "\n")))) {
    throw DataError("the ranks do not all see the same data files");
  }
  return InheritMeanings(given, known, ListColumnNames(given));
}

}  // namespace renewfit
