#include "cli/job/run.h"

#include "cli/job/allowance.h"
#include "cli/job/steps.h"
#include "cli/job/summary.h"
#include "engine/base/errors.h"
#include "io/results/publish.h"

namespace renewfit {
namespace {

constexpr const char* kCannotPrint = "cannot write to standard output";

ExitCode CheckOnly(const Job& job, const Task& task) {
  const SavedModel unfitted = AssembleModel(job, task);
  job.console.EndProgress();
  if (job.ranks.rank() == 0 && !PrintResult(FormatPlan(job, task))) throw OutputError(kCannotPrint);
  for (const std::string& limit : unfitted.limits_exceeded) job.console.Notice("error: " + limit);
  return unfitted.limits_exceeded.empty() ? kExitDone : kExitRejected;
}

ExitCode FitAndPublish(const Job& job, Task& task, Checkpointer& checkpointer) {
  FitTask(job, task, checkpointer);
  const SavedModel model = AssembleModel(job, task);
  // The table comes first and cannot stop the files, so that either survives the other's failure.
  job.console.EndProgress();
  const bool printed = job.ranks.rank() != 0 || PrintResult(FormatSummary(model));
  std::vector<OutputFile> files = ResultFiles(model);
  checkpointer.Finish([&] { PublishJob(job, model, std::move(files)); });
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
    Task task = PlanTask(config, config.model.family);
    Job job = OpenJob(config, request.config_file, ranks, console);
    if (!request.check) checkpointer.Begin(config.output, JobKey(config, job.inputs));
    ReadJobTable(job, {&task, 1});
    FrameTask(job, task);
    code = request.check ? CheckOnly(job, task) : FitAndPublish(job, task, checkpointer);
  });
  return code;
}

}  // namespace renewfit
