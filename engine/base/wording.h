// Pieces of messages.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace renewfit {

// The tail of a message about an unknown `name`: "; did you mean 'shape'?" when a candidate is
// near, else "; expected one of a, b, c" (the first dozen), or nothing without candidates.
std::string Suggest(std::string_view name, std::span<const std::string> candidates);

// In single quotes, on one line, and cut to a length that suits a message.
std::string QuoteLabel(std::string_view label);

// "a, b, c", or the first 20 of them "and 7 more".
std::string ListSome(std::span<const std::string> names);

// 1234567 as 1,234,567.
std::string GroupDigits(size_t number);
// "1 pass" or "1,200 passes".
std::string Counted(size_t number, std::string_view one, std::string_view many);

}  // namespace renewfit
