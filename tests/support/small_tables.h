// Tables written out in a test, and the messages that they provoke.
#pragma once

#include <string>
#include <vector>

#include "engine/table/table.h"

namespace renewfit::test {

Column Numbers(std::string name, const std::vector<double>& values);
// A factor with levels in byte order. An empty label is missing.
Column Labels(std::string name, const std::vector<std::string>& labels);
Table TableOf(std::vector<Column> columns);

// The message of the Error that `action` throws, or "nothing thrown".
template <typename Error, typename Action>
std::string MessageOf(Action action) {
  try {
    action();
  } catch (const Error& error) {
    return error.what();
  }
  return "nothing thrown";
}

}  // namespace renewfit::test
