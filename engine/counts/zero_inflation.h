// Zero inflation, as a wrapper round the law of a count.
#pragma once

#include <memory>

#include "engine/counts/law.h"

namespace renewfit {

// The count is 0 with some chance, and otherwise follows `inner`. The parameter `zero` is the logit
// of that chance, and is the model's last.
std::unique_ptr<const CountLaw> WithZeroInflation(int zero, std::unique_ptr<const CountLaw> inner);

}  // namespace renewfit
