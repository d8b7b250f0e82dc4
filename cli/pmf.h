// `renewfit pmf`: count probabilities at given parameters.
#pragma once

#include "cli/command.h"

namespace renewfit {

Command AddPmfCommand(CLI::App& app);

}  // namespace renewfit
