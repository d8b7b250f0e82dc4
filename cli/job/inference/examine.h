// The tests, bootstraps and checks that follow a fit.
#pragma once

#include "cli/job/steps.h"

namespace renewfit {

// Fills Task::findings with what the config asks for, and adds any warnings to the fit's. Reads no
// rows unless there is a report or an `inference` key. Replicates go through the checkpoint.
void ExamineTask(const Job& job, Task& task, Checkpointer& checkpointer);

}  // namespace renewfit
