// What a fit says of its groupings.
#pragma once

#include "solvers/fit/columns/working_columns.h"
#include "solvers/fit/result.h"

namespace renewfit {

// Whether a level's effect runs off, or is otherwise not pinned down, in the last evaluation.
bool IsUnbounded(const WorkingColumns& working, Eigen::Index level);

// From the last evaluation: the effects, tallies and warnings of each grouping. `errors` are those
// of the log variances of random effects, and NaN for a variance of 0.
void ReportLevels(const Model& model, const WorkingColumns& working, const Eigen::VectorXd& errors,
                  FitResult& result);

}  // namespace renewfit
