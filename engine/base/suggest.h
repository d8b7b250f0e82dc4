// Help for mistyped names.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace renewfit {

// The tail of a message about an unknown `name`: "; did you mean 'shape'?" when a candidate is
// near, else "; expected one of a, b, c" (the first dozen), or nothing without candidates.
std::string Suggest(std::string_view name, std::span<const std::string> candidates);

}  // namespace renewfit
