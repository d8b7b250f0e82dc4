// The commands that apply a model to a table.
#pragma once

#include "cli/command.h"

namespace renewfit {

Command AddPredictCommand(CLI::App& app);
Command AddSimulateCommand(CLI::App& app);

}  // namespace renewfit
