// The operators and functions that work row by row, with R's rules for NA.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace renewfit {

struct Operation {
  std::string_view name;
  int arity = 0;
  bool logical = false;  // Of its result.
  // `out` may be the first operand.
  void (*run)(const double* const* operands, size_t size, double* out) = nullptr;
};

// Null when there is none.
const Operation* FindOperation(std::string_view name, int arity);

// The names of those that are written as calls.
std::vector<std::string> FunctionNames();

}  // namespace renewfit
