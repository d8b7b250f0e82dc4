// renewfit compare
#pragma once

#include "cli/command.h"

namespace renewfit {

Command AddCompareCommand(CLI::App& app);

}  // namespace renewfit
