#include "tests/support/small_tables.h"

#include <algorithm>
#include <set>
#include <utility>

namespace renewfit::test {

Column Numbers(std::string name, const std::vector<double>& values) {
  return Column::Numeric(std::move(name), values);
}

Column Labels(std::string name, const std::vector<std::string>& labels) {
  std::set<std::string> distinct(labels.begin(), labels.end());
  distinct.erase("");
  const std::vector<std::string> levels(distinct.begin(), distinct.end());
  std::vector<uint32_t> codes(labels.size());
  std::ranges::transform(labels, codes.begin(), [&](const std::string& label) -> uint32_t {
    return label.empty() ? UINT32_MAX : std::ranges::lower_bound(levels, label) - levels.begin();
  });
  return Column::Factor(std::move(name), codes, levels);
}

Table TableOf(std::vector<Column> columns) {
  const size_t rows = columns[0].size();
  return {.rows = rows, .columns = std::move(columns)};
}

}  // namespace renewfit::test
