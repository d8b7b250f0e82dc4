// The fast path for a modified process whose ratio of time scales varies by row.
#pragma once

#include <memory>

#include "engine/likelihood/evaluators/evaluator.h"

namespace renewfit {

// Builds the chain of later waits once, and gives each row one polynomial in the x of both waits.
// Leaves to `rest` the passes with a frailty, with shapes that vary, or with one ratio.
std::unique_ptr<Evaluator> WithSurfaces(const Model& model, double tolerance,
                                        std::unique_ptr<Evaluator> rest);

}  // namespace renewfit
