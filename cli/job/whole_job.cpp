#include "cli/job/whole_job.h"

#include <fmt/format.h>

#include <algorithm>
#include <exception>
#include <utility>

#include "cli/job/inference/examine.h"
#include "cli/ranks/ranks.h"
#include "engine/base/errors.h"
#include "io/findings/comparison.h"
#include "io/results/model_file.h"
#include "io/results/publish.h"

namespace renewfit {
namespace {

// The config of one family of a list.
Config ForFamily(Config config, const std::string& family) {
  if (family != "custom" && std::ranges::count(config.families, "custom") > 0) {
    config.model.survival.clear();
    config.model.parameters.clear();
  }
  config.model.family = family;
  config.families.clear();
  // An earlier run of the list has kept this family's model in a subfolder.
  if (std::filesystem::path& start = config.solver.warm_start; !start.empty()) {
    const std::filesystem::path own = ModelFilePath(start).parent_path() / family / kModelFileName;
    std::error_code absent;
    if (std::filesystem::exists(own, absent)) start = own;
  }
  return config;
}

// Takes the task, so that its frame is freed before the next is built.
SavedModel RunTask(const Job& job, Task task, Checkpointer& checkpointer) {
  FrameTask(job, task);
  FitTask(job, task, checkpointer);
  ExamineTask(job, task, checkpointer);
  return AssembleModel(job, task);
}

JobResult RankFamilies(const Job& job, const std::vector<NamedModel>& fitted,
                       const std::vector<RankedModel>& failed) {
  Comparison comparison = CompareModels(fitted);
  comparison.models.insert(comparison.models.end(), failed.begin(), failed.end());
  JobResult result{std::ranges::find(fitted, comparison.models[0].name, &NamedModel::name)->model};
  for (const RankedModel& model : comparison.models) {
    if (model.status != "failed" && model.status != "not_converged") continue;
    result.model.fit.warnings.push_back(
        fmt::format("the {} family is not ranked: {}", model.name,
                    model.failure.empty() ? "it did not converge" : model.failure));
    job.console.Warn({&result.model.fit.warnings.back(), 1});
  }
  result.model.findings.comparison = std::move(comparison);
  result.files = ResultFiles(result.model);
  for (const auto& [family, model] : fitted) {
    for (OutputFile& file : ResultFiles(model)) {
      result.files.push_back({family + "/" + file.name, std::move(file.content)});
    }
  }
  return result;
}

JobResult RunFamilies(const Job& job, std::vector<Task>& tasks, Checkpointer& checkpointer) {
  std::vector<NamedModel> fitted;
  std::vector<RankedModel> failed;
  std::exception_ptr first_failure;
  for (Task& task : tasks) {
    const std::string family = task.config.model.family;
    const auto note_failure = [&](const std::exception& error) {
      if (!AllRanksAgree(error.what())) std::rethrow_exception(std::current_exception());
      if (!first_failure) first_failure = std::current_exception();
      failed.push_back({.name = family, .status = "failed", .failure = error.what()});
    };
    try {
      SavedModel model = RunTask(job, std::move(task), checkpointer);
      fitted.push_back({family, std::move(model)});
    } catch (const NumericalError& error) {
      note_failure(error);
    } catch (const ConfigError& error) {
      note_failure(error);
    }
  }
  if (fitted.empty()) std::rethrow_exception(first_failure);
  return RankFamilies(job, fitted, failed);
}

}  // namespace

std::vector<Task> PlanTasks(const Config& config, const std::string& prefix) {
  std::vector<Task> tasks;
  if (config.families.empty()) tasks.push_back(PlanTask(config, prefix + config.model.family));
  for (const std::string& family : config.families) {
    tasks.push_back(PlanTask(ForFamily(config, family), prefix + family));
  }
  return tasks;
}

JobResult RunJob(const Job& job, std::vector<Task> tasks, Checkpointer& checkpointer,
                 const std::optional<RowSet>& rows) {
  for (Task& task : tasks) task.frame_options.rows = rows;
  if (tasks.size() > 1) return RunFamilies(job, tasks, checkpointer);
  JobResult result{RunTask(job, std::move(tasks[0]), checkpointer)};
  result.files = ResultFiles(result.model);
  return result;
}

}  // namespace renewfit
