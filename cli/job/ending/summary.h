// What `fit` prints on standard output.
#pragma once

#include <string>

#include "cli/job/steps.h"
#include "io/results/saved_model.h"

namespace renewfit {

// The model, its coefficient table, the verdict, the rows and the findings.
std::string FormatSummary(const SavedModel& model);

// For `--check`: what a task with a frame would fit, and the memory that it would take.
std::string FormatPlan(const Job& job, const Task& task);

}  // namespace renewfit
