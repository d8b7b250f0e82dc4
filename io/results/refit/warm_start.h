// An earlier model as the start of a refit.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "io/results/saved_model.h"

namespace renewfit {

// The model that solver.warm_start names. Nothing, with a warning, if it does not exist yet or has
// another law or other links. Throws as ReadModel does.
std::optional<SavedModel> ReadEarlierModel(const Config& config,
                                           std::vector<std::string>& warnings);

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

}  // namespace renewfit
