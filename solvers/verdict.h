// From the end of a maximisation to a result: status, estimates, covariance and warnings.
#pragma once

#include "solvers/fit.h"
#include "solvers/maximise/maximise.h"

namespace renewfit {

// `result` has its coefficients' names and states from before the fit, and gets the rest.
void Conclude(const Model& model, const Basis& basis, Objective& objective, const Maximum& maximum,
              const FitOptions& options, FitResult& result);

}  // namespace renewfit
