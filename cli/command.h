// The commands. Each declares its options in the file of its name; simulate and couple share
// predict's.
#pragma once

#include <CLI/CLI.hpp>
#include <functional>

#include "cli/process/exit_code.h"

namespace renewfit {

// A subcommand that has been added to the parser, and what to run when it is chosen.
struct Command {
  CLI::App* parser;
  std::function<ExitCode()> run;
};

Command AddFitCommand(CLI::App& app);
Command AddPredictCommand(CLI::App& app);
Command AddCompareCommand(CLI::App& app);
Command AddSimulateCommand(CLI::App& app);
Command AddCoupleCommand(CLI::App& app);
Command AddPmfCommand(CLI::App& app);
Command AddInspectCommand(CLI::App& app);
Command AddConvertCommand(CLI::App& app);

}  // namespace renewfit
