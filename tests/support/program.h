// Runs the built program as a user would.
#pragma once

#include <string>
#include <vector>

namespace renewfit::test {

struct Outcome {
  int exit_code = 0;  // 128 + the signal's number when one ended the process.
  std::string out;
  std::string err;
};

std::string ProgramPath();
// Runs `command[0]`, found on PATH, with the remaining words as its arguments.
Outcome RunCommand(const std::vector<std::string>& command);
Outcome RunRenewfit(std::vector<std::string> arguments);

// Expects this exit code, and `text` on standard error.
void ExpectExit(const Outcome& outcome, int code, const std::string& text = "");
// The same, where standard error is one line.
void ExpectOneLine(const Outcome& outcome, int code, const std::string& text);

}  // namespace renewfit::test
