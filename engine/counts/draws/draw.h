// Counts made by drawing waits, which owe nothing to the probability routines.
#pragma once

#include <span>

#include "engine/model/model.h"

namespace renewfit {

// Draws the count within `time`, with the model's first wait, process and frailty. `parameters`
// holds Model::parameters on the canonical scale. Throws NumericalError past Model::max_count, and
// ConfigError for an equilibrium process whose mean wait is infinite. Given a `subject_seed`, the
// frailty depends on that alone.
int64_t DrawCount(const Model& model, std::span<const double> parameters, double time,
                  SplitMix& random, std::optional<uint64_t> subject_seed = {});

// Takes microseconds however unlikely any event is. Also throws NumericalError if it has no chance.
int64_t DrawCountGivenAnEvent(const Model& model, std::span<const double> parameters, double time,
                              SplitMix& random);

}  // namespace renewfit
