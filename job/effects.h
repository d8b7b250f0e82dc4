// What a job does for absorbed and random effects, smooths and the elastic net, around the fit.
#pragma once

#include "job/results.h"

namespace renewfit {

// Throws ConfigError for a setting that cannot work with them.
void CheckWideModel(const JobSpec& spec, const Model& model);

// Starts the frame's groupings from the effects of the same levels in an earlier model.
void CarryOverEffects(const SavedModel& earlier, BuiltFrame& built);

// Gives the frame the fitted effects, for checks and refits, and the recipe, for prediction. Also
// adds the directions that the fit could not estimate to those of the recipe.
void AdoptFit(FitResult& fit, BuiltFrame& built);

}  // namespace renewfit
