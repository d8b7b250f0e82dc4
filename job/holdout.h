// Rows that are kept from a fit, in order to score it.
#pragma once

#include <vector>

#include "job/task.h"

namespace renewfit {

// The columns that inference.holdout reads.
std::vector<ExtraColumn> HoldoutColumns(const InferenceOptions& inference);

// Moves the held-out rows from the task's FrameOptions::rows to Task::held_out. A fraction chooses
// each row by its place in the whole table, or each subject by its label.
void HoldOutRows(const Scope& scope, Task& task);

// The held-out rows with the designs of the fit. Warns of those that cannot be scored.
Frame HoldoutFrame(const Scope& scope, const Task& task, std::vector<std::string>& warnings);

}  // namespace renewfit
