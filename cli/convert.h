// renewfit convert
#pragma once

#include "cli/command.h"

namespace renewfit {

Command AddConvertCommand(CLI::App& app);

}  // namespace renewfit
