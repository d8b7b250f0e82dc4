// The fast path for a modified process whose shapes are the same in all rows.
#pragma once

#include <memory>

#include "engine/likelihood/evaluators/evaluator.h"

namespace renewfit {

// Builds the chain of later waits once, and gives each row one polynomial in the x of both waits.
// Leaves to `rest` the passes with a frailty or with shapes that vary, and those with few ratios of
// time scales that it serves well.
std::unique_ptr<Evaluator> WithSurfaces(const Model& model, double tolerance,
                                        std::unique_ptr<Evaluator> rest);

}  // namespace renewfit
