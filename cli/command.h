// What each command's file gives to main.
#pragma once

#include <CLI/CLI.hpp>
#include <functional>
#include <vector>

namespace renewfit {

enum ExitCode : int {
  kExitDone = 0,
  kExitInternal = 1,
  kExitBadConfig = 2,
  kExitBadData = 3,
  kExitNotConverged = 4,
  kExitCannotWrite = 5,
  kExitInterrupted = 75,
};

// A subcommand that has been added to the parser, and what to run when it is chosen.
struct Command {
  CLI::App* parser;
  std::function<ExitCode()> run;
};

}  // namespace renewfit
