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

// The parts of that, for a covariance that is put together in another way.

// The sandwich's filling: HC0, or the clusters' with the factor G / (G - 1).
Eigen::MatrixXd ScoreCovariance(Likelihood& likelihood, const Frame& frame,
                                const Eigen::VectorXd& coefficients, const FitOptions& options);
// Gives the coefficients that are not estimated rows and columns of 0.
void ClearUnestimated(const FitResult& result, std::vector<double>& covariance);
// Takes away the robust errors that are 0 or negative by construction, and warns of them.
void WithholdEmptyErrors(const WorkingColumns& working, double remaining, bool sampled,
                         FitResult& result);
void SetStdErrors(FitResult& result);

// Counts any clusters, of two ways the fewer, and warns if they are few.
void CountClusters(const FitOptions& options, FitResult& result);

}  // namespace renewfit
