// What `fit` prints on standard output.
#pragma once

#include <string>

#include "job/results.h"
#include "job/run.h"

namespace renewfit {

// The model, its coefficient table, its status, the rows, and the tables of tests and checks.
std::string FormatSummary(const SavedModel& model);

// For `--check`: what would be fitted, and the memory that it would take.
std::string FormatPlan(const PlannedFit& plan);

}  // namespace renewfit
