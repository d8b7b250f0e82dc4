// The dependence of two counts of the same rows, each of which has been fitted by itself.
#pragma once

#include <cmath>

#include "engine/model/frame/build.h"
#include "solvers/fit/options.h"
#include "solvers/inference/results.h"
#include "solvers/inference/wald.h"

namespace renewfit {

struct Margin {
  const Model& model;
  const BuiltFrame& built;
  const FitResult& fit;
};

struct Coupling {
  FitStatus status = FitStatus::kConverged;  // At a boundary, theta has no finite estimate.
  double value = 0;                          // Of Frank's theta; always fit to predict with.
  Estimate theta{NAN, NAN, NAN, NAN, NAN, NAN};
  double confidence_level = 0;
  size_t rows = 0;
  // Where the rows are independent observations: that of both counts, and the test against
  // independent counts.
  double log_likelihood = NAN;
  RatioTest ratio_test;
};

// Maximises the joint likelihood in theta, with the margins held. The error of theta is the
// sandwich of all three sets of estimating equations (Joe's inference functions for margins), and
// follows the clusters of `options` and any subjects. The margins have the same used rows, weights
// and subjects. Every rank calls this.
Coupling CoupleMargins(const Margin& first, const Margin& second, const FitOptions& options,
                       double confidence_level);

}  // namespace renewfit
