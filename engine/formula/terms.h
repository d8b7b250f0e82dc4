// Expands a formula into its terms, in R's order and with R's choice of contrasts.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "engine/formula/expression.h"
#include "engine/formula/groupings.h"

namespace renewfit {

inline constexpr size_t kMaxTerms = 10'000;
inline constexpr size_t kMaxTermOrder = 16;

struct Term {
  std::vector<int> variables;  // Ascending indices into Formula::variables.
  // For each: whether an earlier term covers the rest of this one, so that a factor here leaves
  // out its reference level.
  std::vector<bool> contrasts;
};

struct Formula {
  std::optional<Expression> response;
  // In order of appearance, those of removed terms included.
  std::vector<Expression> variables;
  std::vector<Term> terms;  // Main effects, then pairs, and so on.
  std::vector<Expression> offsets;
  std::vector<GroupingTerm> groupings;
  bool intercept = true;
};

// The columns that `.` stands for, given the formula's response, which is null when it has none.
using DotColumns = std::function<std::vector<std::string>(const Expression* response)>;

// Throws ConfigError, naming the config `key`. Calls `dot` only for a formula that has one.
Formula ParseFormula(std::string_view text, std::string_view key, const DotColumns& dot);

}  // namespace renewfit
