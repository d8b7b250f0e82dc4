// An earlier model as the start of a refit, and as its yardstick.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "io/results/saved_model.h"

namespace renewfit {

// The earlier estimates in the coding of the new fit.
struct Baseline {
  WarmStart start;
  std::vector<bool> comparable;  // For each of start.names: whether it means what it meant before.
  std::vector<std::string> added;
  std::vector<std::string> removed;
};

// Matches the coefficients `names`, whose factors `recipe` describes, by name. Where a factor's
// reference level has changed, estimates and covariance are recoded, interactions included.
Baseline CarryOver(const SavedModel& earlier, const Recipe& recipe,
                   std::span<const std::string> names);

Drift MeasureDrift(const SavedModel& earlier, const Baseline& baseline, const FitResult& fit);

// The coefficients that the earlier model estimated and that have no drift all the same.
std::vector<std::string> WithoutDrift(const Baseline& baseline, const FitResult& fit,
                                      const Drift& drift);

// One sentence for each of the config's limits that the model is past.
std::vector<std::string> LimitsExceeded(const SavedModel& model);

}  // namespace renewfit
