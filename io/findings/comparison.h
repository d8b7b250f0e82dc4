// Several models of the same rows, side by side.
#pragma once

#include <span>
#include <string>

#include "io/results/saved_model.h"

namespace renewfit {

struct NamedModel {
  std::string name;
  SavedModel model;
};

// Ranks the models and tests each pair that is nested. Throws ConfigError if their likelihoods are
// not of the same observations.
Comparison CompareModels(std::span<const NamedModel> models);

}  // namespace renewfit
