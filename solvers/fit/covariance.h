// The covariance of the estimates: from the Hessian, or robust to the model.
#pragma once

#include "solvers/fit/maximise/objective.h"
#include "solvers/fit/options.h"
#include "solvers/fit/result.h"

namespace renewfit {

// Sets the covariances and standard errors of the coefficients that `result` has as estimated.
// `inverse` is that of the information at `position`, which is `remaining` standard errors from
// the optimum.
void SetCovariance(Objective& objective, Eigen::MatrixXd inverse, const Eigen::VectorXd& position,
                   double remaining, const FitOptions& options, FitResult& result);

// Counts any clusters, of two ways the fewer, and warns if they are few.
void CountClusters(const FitOptions& options, FitResult& result);

}  // namespace renewfit
