// Wald tests, which need no further fit.
#pragma once

#include <vector>

#include "solvers/fit/fit.h"
#include "solvers/inference/results.h"

namespace renewfit {

// A coefficient as it is reported. Whatever cannot be estimated is NaN.
struct Estimate {
  double estimate;
  double std_error;
  double z;
  double p;  // Two-sided.
  double ci_lower;
  double ci_upper;
};

Estimate EstimateOf(double value, double std_error, double confidence_level);
std::vector<Estimate> Estimates(const FitResult& fit, double confidence_level);

// One test for each term but the intercepts and smooths, from FitResult::covariance. None unless
// the fit has reached its optimum, and none under an elastic net.
std::vector<WaldTest> TestTerms(const FitResult& fit);

}  // namespace renewfit
