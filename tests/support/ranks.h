// Several ranks in one process, each on a thread of its own.
#pragma once

#include <functional>

#include "engine/base/collective.h"

namespace renewfit::test {

// Runs `work` once per rank and waits for all. Rethrows the exception of the lowest rank that
// threw.
void RunOnRanks(int size, const std::function<void(const Collective&)>& work);

}  // namespace renewfit::test
