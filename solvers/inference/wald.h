// Wald tests, which need no further fit.
#pragma once

#include <vector>

#include "solvers/fit.h"
#include "solvers/inference/results.h"

namespace renewfit {

// One test for each term but the intercepts, from FitResult::covariance. None unless the fit has
// reached its optimum.
std::vector<WaldTest> TestTerms(const FitResult& fit);

}  // namespace renewfit
