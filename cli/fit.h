#pragma once

#include "cli/command.h"

namespace renewfit {

Command AddFitCommand(CLI::App& app);

}  // namespace renewfit
