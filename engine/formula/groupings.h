// The parts of a formula that give each level of a factor an effect without a coefficient:
// `| g + h` absorbs the effects, and `(1 | g)` makes them random.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "engine/formula/expression.h"

namespace renewfit {

struct GroupingTerm {
  std::vector<Expression> factors;  // Each combination of their levels is a level of the grouping.
  bool random = false;

  std::string Label() const;
};

// Takes the groupings out of a formula's right side, and leaves its ordinary terms. Throws
// ConfigError, naming the config `key`.
std::vector<GroupingTerm> TakeGroupings(Expression& right_side, std::string_view key);

}  // namespace renewfit
