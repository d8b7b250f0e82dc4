// All that a config asks for, on one set of rows: each family's fit, its findings, and the files.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/job/steps.h"
#include "io/output/output_folder.h"

namespace renewfit {

struct JobResult {
  SavedModel model;  // Of a list of families, the best by AIC.
  std::vector<OutputFile> files;
};

// One task for each family, labelled `prefix` and its name. Reads no data.
std::vector<Task> PlanTasks(const Config& config, const std::string& prefix = "");

// Runs `tasks` on the `rows` of the job's table, or on all, with the job's ranks. Publishes nothing
// and prints no result. A family that cannot be fitted is listed as failed, unless none can.
JobResult RunJob(const Job& job, std::vector<Task> tasks, Checkpointer& checkpointer,
                 const std::optional<RowSet>& rows = std::nullopt);

}  // namespace renewfit
