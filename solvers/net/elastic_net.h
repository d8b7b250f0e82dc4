// A fit under model.penalty, at a given lambda or at one chosen by cross-validation.
#pragma once

#include "engine/model/frame/frame.h"
#include "engine/model/model.h"
#include "solvers/fit/options.h"
#include "solvers/fit/result.h"

namespace renewfit {

// As Fit, but with no covariance. A row's fold depends on its number in the whole table, of which
// lower ranks hold `rows_before`, or on its cluster or subject if it has one.
FitResult FitElasticNet(const Model& model, const Frame& frame, const FitOptions& options,
                        size_t rows_before = 0);

}  // namespace renewfit
