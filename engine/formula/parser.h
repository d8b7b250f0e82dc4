// Reads R expressions, with R's precedence.
#pragma once

#include <cstddef>
#include <string_view>

#include "engine/formula/expression.h"

namespace renewfit {

inline constexpr size_t kMaxExpressionBytes = 200'000;
inline constexpr int kMaxExpressionDepth = 100;

// Throws ConfigError, naming the config `key` and the place of the fault.
Expression ParseExpression(std::string_view text, std::string_view key);

}  // namespace renewfit
