// Where a fit starts when there is no earlier one.
#pragma once

#include <string>
#include <vector>

#include "solvers/fit/maximise/maximise.h"
#include "solvers/fit/starts/progress.h"

namespace renewfit {

struct ColdStarts {
  // All worth following: the user's values where given, then the models that this one contains.
  std::vector<Start> rivals;
  Eigen::VectorXd ordinary;  // A position far from any limit, at which covariates have effects.
};

// The contained models are fitted to `sample`, and `names` are the coefficients'. Throws
// ConfigError for a start value that names none of them.
ColdStarts FindColdStarts(const Coordinates& coordinates, const Frame& sample,
                          const std::vector<std::string>& names,
                          const std::function<void(const FitProgress&)>& progress);

// Plainer starts, for when those are unusable.
std::vector<Start> FindFallbackStarts(const Coordinates& coordinates, const Frame& sample);

}  // namespace renewfit
