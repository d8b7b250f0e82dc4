// The tables of absorbed and random effects, smooths and the elastic net.
#pragma once

#include <string>

#include "job/results.h"

namespace renewfit {

// effects.csv: one row for each level of each grouping.
std::string FormatEffects(const Recipe& recipe);

// path.csv: one row for each lambda, with its loss and all coefficients.
std::string FormatPath(const FitResult& fit);

// Lines for the printed summary, each as a name and its text.
std::vector<std::pair<std::string, std::string>> WideFacts(const SavedModel& model);

}  // namespace renewfit
