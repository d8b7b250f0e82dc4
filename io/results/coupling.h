// What `couple` finds, for a reader and as JSON.
#pragma once

#include <string>

#include "solvers/inference/coupling.h"

namespace renewfit {

std::string FormatCoupling(const Coupling& coupling);
std::string FormatCouplingJson(const Coupling& coupling);

}  // namespace renewfit
