// renewfit inspect
#pragma once

#include "cli/command.h"

namespace renewfit {

Command AddInspectCommand(CLI::App& app);

}  // namespace renewfit
