#include "cli/job/run.h"

#include "cli/job/allowance.h"
#include "cli/job/summary.h"
#include "cli/job/whole_job.h"
#include "engine/base/errors.h"

namespace renewfit {
namespace {

constexpr const char* kCannotPrint = "cannot write to standard output";

ExitCode CheckOnly(const Job& job, std::vector<Task>& tasks) {
  ExitCode code = kExitDone;
  for (Task& task : tasks) {
    FrameTask(job, task);
    const SavedModel unfitted = AssembleModel(job, task);
    job.console.EndProgress();
    const std::string plan = (&task == tasks.data() ? "" : "\n") + FormatPlan(job, task);
    if (job.ranks.rank() == 0 && !PrintResult(plan)) throw OutputError(kCannotPrint);
    for (const std::string& limit : unfitted.limits_exceeded) job.console.Notice("error: " + limit);
    if (!unfitted.limits_exceeded.empty()) code = kExitRejected;
  }
  return code;
}

ExitCode PrintAndPublish(const Job& job, JobResult result, Checkpointer& checkpointer) {
  const SavedModel& model = result.model;
  // The table comes first and cannot stop the files, so that either survives the other's failure.
  job.console.EndProgress();
  const bool printed = job.ranks.rank() != 0 || PrintResult(FormatSummary(model));
  checkpointer.Finish([&] { PublishJob(job, model, std::move(result.files)); });
  if (!printed) throw OutputError(kCannotPrint);
  if (model.fit.status == FitStatus::kNotConverged) return kExitNotConverged;
  return model.good() ? kExitDone : kExitRejected;
}

}  // namespace

ExitCode RunFit(const FitRequest& request, const Collective& ranks) {
  Console console(request.quiet, ranks);
  Checkpointer checkpointer(console, ranks);
  const Config config = ReadConfig(request.config_file, request.overrides);
  ExitCode code = kExitInternal;
  RunWithin(config.threads, config.memory_limit, [&] {
    std::vector<Task> tasks = PlanTasks(config);
    Job job = OpenJob(config, request.config_file, ranks, console);
    if (!request.check) checkpointer.Begin(config.output, JobKey(config, job.inputs));
    ReadJobTable(job, tasks);
    code = request.check
               ? CheckOnly(job, tasks)
               : PrintAndPublish(job, RunJob(job, std::move(tasks), checkpointer), checkpointer);
  });
  return code;
}

}  // namespace renewfit
