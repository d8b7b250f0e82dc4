#include "job/postestimation.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "job/holdout.h"
#include "job/stopwatch.h"
#include "solvers/diagnostics/dispersion.h"
#include "solvers/diagnostics/holdout_design.h"
#include "solvers/inference/bootstrap/bootstrap.h"
#include "solvers/inference/ratio/ratio_tests.h"
#include "solvers/inference/wald.h"

namespace renewfit {
namespace {

class PostestimationRun {
 public:
  PostestimationRun(const Scope& scope, Task& task)
      : scope_(scope),
        task_(task),
        options_(task.config.inference),
        fitted_{task.model,       task.built.frame, task.built.recipe,
                task.fit_options, task.fit,         scope.table.rows_before} {}

  std::vector<std::string> Run() && {
    task_.postestimation.inference.wald_tests = TestTerms(task_.fit);
    const bool small = task_.built.tally.used <= kMostRowsCheckedWhole;
    const bool tests =
        options_.test_bootstrap || options_.tests.value_or(task_.config.report && small);
    if (task_.fit.status != FitStatus::kNotConverged) {
      if (tests && !task_.model.spec.has_sampling_weights() && !task_.fit.effective_degrees)
        Timed("tests", &PostestimationRun::TestHypotheses);
      if (tests && options_.covariance != Covariance::kQuasi)
        task_.fit.dispersion = MeasureDispersion(task_.model, task_.built, task_.fit);
      if (options_.bootstrap) Timed("bootstrap", &PostestimationRun::Resample);
    }
    if (!scope_.context.part && (task_.config.report || WantsAllRowsChecked() || task_.held_out)) {
      Timed("diagnostics", &PostestimationRun::Check);
    }
    return std::move(warnings_);
  }

 private:
  bool WantsAllRowsChecked() const {
    return options_.tests.value_or(false) || !options_.cells.empty();
  }

  void Timed(const char* name, void (PostestimationRun::*step)()) {
    const Stopwatch watch;
    scope_.context.progress.Activity(fmt::format("{}, {}", task_.label, name));
    (this->*step)();
    task_.timings.emplace_back(name, watch.Seconds());
  }

  // The job's share of the bootstrap `name`, less the replicates that the checkpoint holds.
  ReplicatePlan PlanReplicates(const std::string& name, const BootstrapOptions& options) const {
    const std::string label = fmt::format("{}, {}", task_.label, name);
    const Part part = scope_.context.part.value_or(Part());
    const auto end_of = [&](int64_t number) {
      return static_cast<int>(number * options.replicates / part.count);
    };
    ReplicatePlan plan{.seed = options.seed,
                       .first = end_of(part.number - 1),
                       .end = end_of(part.number),
                       .finished = scope_.context.checkpoints.ResumeReplicates(label)};
    scope_.context.progress.Count(label, plan.finished.size(), plan.end - plan.first);
    plan.on_finish = [this, label, total = plan.end - plan.first](const Replicate& replicate) {
      scope_.context.progress.Count(label, scope_.context.checkpoints.Record(label, replicate),
                                    total);
    };
    return plan;
  }

  void WarnOfFailures(const char* key, const ReplicateTally& tally) {
    if (tally.failed == 0) return;
    const auto commonest =
        std::ranges::max_element(tally.failures, {}, &std::pair<const std::string, int>::second);
    warnings_.push_back(fmt::format("{}: {} of {} replicates failed and are left out; in {}, {}",
                                    key, tally.failed, tally.replicates, commonest->second,
                                    commonest->first));
  }

  void TestHypotheses() {
    for (NullFit& null : TestRatios(fitted_)) {
      if (std::isnan(null.test.statistic) &&
          null.test.null_log_likelihood > task_.fit.log_likelihood + 0.01) {
        warnings_.push_back(fmt::format(
            "the simpler model with {} fits better, by {:.2f} in log-likelihood, so this fit is "
            "only a local maximum; use that model, or try model.start",
            null.test.hypothesis, null.test.null_log_likelihood - task_.fit.log_likelihood));
      }
      if (options_.test_bootstrap && !std::isnan(null.test.statistic)) {
        const ReplicatePlan plan =
            PlanReplicates(null.test.name + " test", *options_.test_bootstrap);
        AddBootstrap(ReplicateRatio(fitted_, null, plan), null.test);
        WarnOfFailures("inference.test_bootstrap", null.test.bootstrap);
      }
      task_.postestimation.inference.ratio_tests.push_back(null.test);
    }
  }

  void Resample() {
    const BootstrapOptions& options = *options_.bootstrap;
    Postestimation& postestimation = task_.postestimation;
    postestimation.replicates =
        Bootstrap(fitted_, options.type, PlanReplicates("bootstrap", options));
    const BootstrapSummary& summary = postestimation.inference.bootstrap.emplace(SummariseBootstrap(
        task_.fit, options.type, postestimation.replicates, options_.confidence_level));
    WarnOfFailures("inference.bootstrap", summary.tally);
    std::vector<std::string> patchy;
    for (size_t j = 0; j < summary.coefficients.size(); ++j) {
      if (task_.fit.coefficients[j].state == CoefficientState::kEstimated &&
          summary.coefficients[j].replicates < summary.tally.replicates - summary.tally.failed) {
        patchy.push_back(task_.fit.coefficients[j].name);
      }
    }
    if (patchy.empty()) return;
    warnings_.push_back(fmt::format(
        "inference.bootstrap: some replicates have no finite estimate of {}{}, so the standard "
        "error there is too small",
        patchy[0], patchy.size() > 1 ? fmt::format(" and {} more", patchy.size() - 1) : ""));
  }

  void Check() {
    DiagnosticsOptions options{.cells = options_.cells,
                               .all_rows = WantsAllRowsChecked(),
                               .pictures = task_.config.report,
                               .confidence_level = options_.confidence_level};
    options.table = &scope_.table;
    if (task_.held_out) options.holdout = HoldoutFrame(scope_, task_, warnings_);
    Diagnostics& found = task_.postestimation.diagnostics.emplace(
        Diagnose(task_.model, task_.built, task_.fit, options));
    if (options.holdout)
      AllowForDesign(task_.model, task_.fit, task_.built.frame.rows, *options.holdout,
                     found.holdout);
    WarnOfTask(scope_, task_, found.warnings);
  }

  const Scope& scope_;
  Task& task_;
  const InferenceOptions& options_;
  FittedModel fitted_;
  std::vector<std::string> warnings_;
};

}  // namespace

void RunPostestimation(const Scope& scope, Task& task) {
  const std::vector<std::string> warnings = PostestimationRun(scope, task).Run();
  WarnOfTask(scope, task, warnings);
  task.fit.warnings.insert(task.fit.warnings.end(), warnings.begin(), warnings.end());
}

}  // namespace renewfit
