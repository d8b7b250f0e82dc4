#include "job/task.h"

#include <fmt/chrono.h>
#include <fmt/format.h>

#include <algorithm>
#include <ctime>

#include "engine/base/errors.h"
#include "engine/base/wording.h"
#include "engine/likelihood/row_model.h"
#include "engine/model/frame/names.h"
#include "engine/model/frame/subjects.h"
#include "engine/predict/applied_model.h"
#include "engine/table/levels/factor.h"
#include "job/drift.h"
#include "job/effects.h"
#include "job/hashes.h"
#include "job/holdout.h"
#include "job/stopwatch.h"
#include "job/version.h"
#include "solvers/diagnostics/dispersion.h"
#include "solvers/fit/fit.h"
#include "solvers/fit/separation.h"
#include "solvers/net/elastic_net.h"

namespace renewfit {
namespace {

void Append(std::vector<std::string>& list, std::span<const std::string> more) {
  list.insert(list.end(), more.begin(), more.end());
}

// A warm start does not use model.start, and a level may have gone since it was written.
void CheckStartNames(Task& task) {
  for (const std::string& problem : UnknownStarts(task.model, task.CoefficientNames())) {
    if (!task.fit_options.warm_start) throw ConfigError(problem);
    task.warnings.push_back(problem);
  }
}

Column ClusterFactor(const Scope& scope, Task& task, const std::string& name) {
  Column factor = AsFactor(scope.table.Require(name, "inference.cluster"), task.built.used_rows,
                           scope.context.ranks, &task.warnings);
  if (factor.levels().size() < 2) {
    throw DataError(fmt::format(
        "inference.cluster: '{}' has one value in all used rows; two clusters are the least",
        name));
  }
  return factor;
}

// Scores are added up within clusters, and those of a subject's rows depend on each other.
void RequireWholeSubjects(const Task& task) {
  const FitOptions& options = task.fit_options;
  const std::optional<std::string> split = SubjectThatVaries(task.built.frame, *options.cluster);
  if (!split ||
      (options.second_cluster && !SubjectThatVaries(task.built.frame, *options.second_cluster)))
    return;
  throw DataError(
      fmt::format("inference.cluster: the rows of subject {} lie in several clusters; cluster by "
                  "the subject too, as in [{}, {}]",
                  QuoteLabel(*split), task.model.spec.subject, task.config.inference.cluster));
}

Task PlanTask(JobSpec config) {
  Task task{.config = std::move(config)};
  const JobSpec& chosen = task.config;
  task.label = chosen.model.family;
  task.model = ResolveModel(chosen.model);
  MakeEvaluator(task.model, chosen.probabilities);  // Refuses a method that cannot serve the model.
  CheckWideModel(chosen, task.model);
  task.frame_options = {.where = chosen.data.where,
                        .missing = chosen.data.missing,
                        .extra_columns = HoldoutColumns(chosen.inference)};
  if (!chosen.inference.cells.empty()) {
    CheckCells(task.model, chosen.inference.cells, "inference.cells");
  }
  if (chosen.inference.covariance == Covariance::kCluster) {
    for (const std::string& name : {chosen.inference.cluster, chosen.inference.second_cluster}) {
      if (!name.empty()) task.frame_options.extra_columns.push_back({name, "inference.cluster"});
    }
  }
  if (!chosen.by.empty()) task.frame_options.extra_columns.push_back({chosen.by, "by"});
  task.fit_options = {.probabilities = chosen.probabilities,
                      .max_iterations = chosen.solver.max_iterations,
                      .covariance = chosen.inference.covariance};
  task.warnings = IdleSettings(chosen);
  return task;
}

void FindEarlierModel(const Scope& scope, Task& task) {
  std::filesystem::path& start = task.config.solver.warm_start;
  EarlierModel found = scope.context.find_earlier(
      start, scope.segment != nullptr ? std::optional(scope.segment->label) : std::nullopt,
      task.listed ? task.config.model.family : "");
  start = found.start;
  if (found.model && SameLaw(found.model->config.model, task.config.model)) {
    task.frame_options.earlier = found.model->recipe;
    task.earlier = std::move(found.model);
    return;
  }
  task.warnings.push_back(
      fmt::format("solver.warm_start: {} {}; starting cold", found.file.string(),
                  found.model ? "has another family or other links" : "does not exist yet"));
}

}  // namespace

std::vector<std::string> Task::CoefficientNames() const {
  return renewfit::CoefficientNames(model, built.frame);
}

std::vector<Task> PlanTasks(const JobSpec& spec) {
  std::vector<Task> tasks;
  if (spec.families.empty()) tasks.push_back(PlanTask(spec));
  for (const std::string& family : spec.families) {
    JobSpec own = spec;
    if (family != "custom" && std::ranges::count(spec.families, "custom") > 0) {
      own.model.survival.clear();
      own.model.parameters.clear();
    }
    own.model.family = family;
    own.families.clear();
    tasks.emplace_back(PlanTask(std::move(own))).listed = true;
  }
  return tasks;
}

std::vector<Task> PlanTasks(const JobSpec& spec, const Scope& scope) {
  std::vector<Task> tasks = PlanTasks(spec);
  for (Task& task : tasks) {
    if (!spec.solver.warm_start.empty()) FindEarlierModel(scope, task);
    if (scope.segment == nullptr) continue;
    task.label.insert(0, SegmentFolder(scope.segment->label) + '/');
    task.frame_options.rows = scope.segment->rows;
  }
  return tasks;
}

void WarnOfTask(const Scope& scope, const Task& task, std::vector<std::string> warnings) {
  if (task.listed) {
    for (std::string& warning : warnings) warning.insert(0, task.label + ": ");
  }
  scope.context.progress.Warn(warnings);
}

void FrameTask(const Scope& scope, Task& task) {
  ThrowIfCancelled();
  const Stopwatch watch;
  scope.context.progress.Activity("checking the rows");
  if (task.config.inference.holds_out()) HoldOutRows(scope, task);
  task.built = BuildFrame(task.model, scope.table, task.frame_options, scope.context.ranks);
  SetAsideSeparatedRows(task.model, task.built);
  if (task.fit_options.covariance == Covariance::kCluster) {
    const InferenceOptions& inference = task.config.inference;
    task.fit_options.cluster = ClusterFactor(scope, task, inference.cluster);
    if (!inference.second_cluster.empty())
      task.fit_options.second_cluster = ClusterFactor(scope, task, inference.second_cluster);
    if (task.built.frame.subjects) RequireWholeSubjects(task);
  }
  if (task.earlier) {
    CarryOverEffects(*task.earlier, task.built);
    task.baseline = CarryOver(*task.earlier, task.built.recipe, task.CoefficientNames());
    if (!task.baseline.start.names.empty()) task.fit_options.warm_start = task.baseline.start;
  }
  CheckStartNames(task);
  Append(task.warnings, task.built.warnings);
  task.timings.emplace_back("frame", watch.Seconds());
  WarnOfTask(scope, task, task.warnings);
}

void FitTask(const Scope& scope, Task& task) {
  const Stopwatch watch;
  scope.context.progress.Step(
      fmt::format("{}: fitting {} to {}, from a {} start", task.label,
                  Counted(task.CoefficientNames().size(), "coefficient", "coefficients"),
                  Counted(task.built.tally.used, "row", "rows"),
                  task.fit_options.warm_start ? "warm" : "cold"));
  FitOptions options = task.fit_options;
  if (auto point = scope.context.checkpoints.Resume(task.label))
    options.warm_start = std::move(point);
  if (scope.context.ranks.size() > 1 &&
      !scope.context.ranks.Agree(options.warm_start
                                     ? fmt::format("{}", fmt::join(options.warm_start->values, " "))
                                     : "cold")) {
    throw ConfigError(
        "the ranks do not all see the same checkpoint and warm start; put the output folder on a "
        "shared file system");
  }
  options.progress = [&](const FitProgress& progress) {
    scope.context.checkpoints.Record(task.label, progress.point);
    scope.context.progress.Iteration(task.label, progress);
  };
  task.fit = task.model.spec.penalty
                 ? FitElasticNet(task.model, task.built.frame, options, scope.table.rows_before)
                 : Fit(task.model, task.built.frame, options);
  AdoptFit(task.fit, task.built);
  if (options.covariance == Covariance::kQuasi) {
    task.fit.dispersion = MeasureDispersion(task.model, task.built, task.fit);
    ScaleByDispersion(task.fit);
  }
  scope.context.checkpoints.Record(task.label, task.fit.AsWarmStart());
  for (const std::string& warning : task.fit.probabilities.warnings) {
    if (std::ranges::count(task.fit.warnings, warning) == 0) task.fit.warnings.push_back(warning);
  }
  task.timings.emplace_back("fit", watch.Seconds());
  WarnOfTask(scope, task, task.fit.warnings);
}

SavedModel AssembleModel(const Scope& scope, const Task& task) {
  SavedModel model{.config = task.config,
                   .recipe = task.built.recipe,
                   .fit = task.fit,
                   .tally = task.built.tally,
                   .rows_hash = HashUsedRows(task.built, scope.table.rows_before),
                   .inputs = scope.context.provenance.inputs,
                   .version = std::string(Version()),
                   .created = fmt::format("{:%FT%TZ}", fmt::gmtime(std::time(nullptr))),
                   .threads = ThreadCount(),
                   .timings = task.timings,
                   .postestimation = task.postestimation,
                   .segment = scope.segment != nullptr ? scope.segment->label : ""};
  model.timings.insert(model.timings.begin(), {"read", scope.context.provenance.read_seconds});
  model.fit.warnings = scope.context.provenance.warnings;
  Append(model.fit.warnings, task.warnings);
  Append(model.fit.warnings, task.fit.warnings);
  if (task.earlier && task.earlier->fit.status != FitStatus::kNotConverged) {
    model.drift = MeasureDrift(*task.earlier, task.baseline, task.fit);
    const auto warning = UncheckedDriftWarning(task.baseline, task.fit, *model.drift);
    if (warning && task.config.limits.max_drift) {
      model.fit.warnings.push_back(*warning);
      WarnOfTask(scope, task, {*warning});
    }
  }
  model.limits_exceeded = LimitsExceeded(model);
  return model;
}

}  // namespace renewfit
