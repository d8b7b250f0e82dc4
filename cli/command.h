// What each command's file gives to main.
#pragma once

#include <CLI/CLI.hpp>
#include <functional>
#include <vector>

#include "cli/exit_code.h"

namespace renewfit {

// A subcommand that has been added to the parser, and what to run when it is chosen.
struct Command {
  CLI::App* parser;
  std::function<ExitCode()> run;
};

}  // namespace renewfit
