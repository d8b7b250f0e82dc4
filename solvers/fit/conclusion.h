// From the end of a maximisation to a result: status, estimates, covariance and warnings.
#pragma once

#include "solvers/fit/fit.h"
#include "solvers/fit/maximise/maximise.h"

namespace renewfit {

// `result` has its coefficients' names and states from before the fit, and gets the rest.
// `ordinary` is a position far from any limit, or empty if the maximum is known to be an optimum.
// Returns the inverse information at the maximum's position, or an empty matrix if it has none.
Eigen::MatrixXd Conclude(Objective& objective, const Maximum& maximum,
                         const Eigen::VectorXd& ordinary, const FitOptions& options,
                         FitResult& result);

}  // namespace renewfit
