#include "engine/design/factor.h"

#include <utility>

#include "engine/design/levels.h"
#include "engine/design/rows/distinct.h"

namespace renewfit {

Column AsFactor(const Column& column, const RowSet& rows, const Collective& ranks) {
  const RowDomain domain{rows, column.size()};
  if (!column.is_factor()) return DistinctNumbers(column, domain, ranks).ToFactor();
  CodedLevels factor = OwnLevels(column);
  std::vector<std::string> levels = MergeLevelsOfRanks(factor, ranks);
  std::vector<LevelUse> use = FindLevelUse(factor, levels.size(), rows, nullptr, ranks);
  DropUnusedLevels(factor, levels, use);
  return levels == column.levels() ? column : factor.Recode(domain, std::move(levels));
}

}  // namespace renewfit
