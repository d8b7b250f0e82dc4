// Standard errors and intervals from refits to resampled data.
#pragma once

#include <span>
#include <vector>

#include "solvers/inference/bootstrap/replicates.h"
#include "solvers/inference/fitted_model.h"
#include "solvers/inference/results.h"

namespace renewfit {

// A replicate's values are its coefficients: infinite for one that runs off, and NaN for one that
// it cannot estimate. Cases are the clusters of FitOptions::cluster, or else any subjects. The
// parametric type needs a frame without a censoring column.
std::vector<Replicate> Bootstrap(const FittedModel& fitted, BootstrapType type,
                                 const ReplicatePlan& plan);

// The standard deviation of each coefficient's finite values, and the percentiles of all, the k-th
// of n standing at k / (n + 1). A percentile that is infinite is NaN.
BootstrapSummary SummariseBootstrap(const FitResult& fit, BootstrapType type,
                                    std::span<const Replicate> replicates, double confidence_level);

}  // namespace renewfit
