// What a fit says of a maximum that lies at a limit of the model, or near one.
#pragma once

#include "solvers/fit/maximise/maximise.h"
#include "solvers/fit/result.h"

namespace renewfit {

// Marks the coefficients that have no finite estimate, and warns of each limit. Returns the
// directions to hold so that the covariance of the others is that of the limiting model.
std::vector<Bound> MarkBoundary(const Objective& objective, const Maximum& maximum,
                                FitResult& result);

// A maximum may lie so near a limit that the likelihood between them is all but flat.
void WarnOfNearLimits(const Coordinates& coordinates, FitResult& result);

// The coefficient that leads a direction: a shape's where one moves, since time scales only follow.
int LeaderOf(const Coordinates& coordinates, const Eigen::VectorXd& direction);

}  // namespace renewfit
