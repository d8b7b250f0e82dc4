// The groups of rows within which a robust covariance adds up the scores.
#pragma once

#include <vector>

#include "engine/model/frame/frame.h"
#include "solvers/fit/options.h"

namespace renewfit {

// The covariance of the scores has `factor` times the outer products of each level's total.
struct ClusterTerm {
  Column levels;
  double factor;
};

// None where each row stands alone. Without clusters, subjects take the place of rows. Two-way
// clusters a and b give V(a) + V(b) - V(a and b), each times its own G / (G - 1). Every rank calls
// this. Throws DataError for a single cluster.
std::vector<ClusterTerm> ClusterTerms(const Frame& frame, const FitOptions& options);

}  // namespace renewfit
