// The keys of model.json for absorbed and random effects, smooths and the elastic net.
#pragma once

#include "io/results/json.h"
#include "job/results.h"

namespace renewfit {

// `json` has the model's other keys, the variables of each of design.groupings among them.
void AddWideKeys(const SavedModel& model, Json& json);

// `model` has the rest, and the variables of its groupings. Throws ConfigError.
void ReadWideKeys(const JsonField& json, SavedModel& model);

}  // namespace renewfit
