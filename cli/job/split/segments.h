// A job with `by`: one model for each segment of the table.
#pragma once

#include <map>
#include <vector>

#include "cli/exit_code.h"
#include "cli/job/steps.h"
#include "io/segments/segment_result.h"

namespace renewfit {

// The results of the segments that fall to the job's part, by their place among all. Small segments
// run side by side, unless there are several ranks. One that fails does not stop the others.
std::map<size_t, SegmentResult> FitSegments(const Job& job, Checkpointer& checkpointer);

// Prints the summary and publishes the set, unless every segment failed.
ExitCode PrintAndPublishSegments(const Job& job, std::map<size_t, SegmentResult> results,
                                 Checkpointer& checkpointer);

// For `--check`: names each segment that cannot be fitted, and prints the plan of the largest.
ExitCode CheckSegments(const Job& job);

}  // namespace renewfit
