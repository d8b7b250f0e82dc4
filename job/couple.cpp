#include "job/couple.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <tuple>

#include "engine/base/errors.h"
#include "engine/base/parallel.h"
#include "engine/base/sort_distinct.h"
#include "engine/counts/frank.h"
#include "engine/likelihood/likelihood.h"
#include "job/run.h"
#include "job/task.h"

namespace renewfit {
namespace {

// What the error of the dependence follows.
auto DesignOf(const JobSpec& config) {
  const InferenceOptions& inference = config.inference;
  const bool clustered = inference.covariance == Covariance::kCluster;
  return std::tuple(config.model.weights, config.model.has_sampling_weights(), config.model.subject,
                    clustered ? inference.cluster : "", clustered ? inference.second_cluster : "");
}

void RequireMargins(const NamedModel& first, const NamedModel& second) {
  for (const auto& [name, model] :
       {std::tie(first.name, first.model), std::tie(second.name, second.model)}) {
    if (model.fit.status == FitStatus::kNotConverged)
      throw ConfigError(name + " has not converged, so it cannot be coupled");
    if (!model.recipe.groupings.empty() || model.config.model.penalty) {
      throw ConfigError(name +
                        " has absorbed or random effects or an elastic net, whose errors that of "
                        "the dependence cannot allow for; use factor()");
    }
    if (!model.config.by.empty())
      throw ConfigError(name +
                        " is one segment of a job; to couple it, fit its rows with data.where");
  }
  if (DesignOf(first.model.config) != DesignOf(second.model.config)) {
    throw ConfigError(
        fmt::format("{} and {} must have the same weights, subject and clusters, which the error "
                    "of their dependence follows",
                    first.name, second.name));
  }
}

// The frame that the model was fitted to. It has the stored log-likelihood, if it is the same.
Task RepeatFrame(const NamedModel& named, Table table, const Context& context) {
  const SavedModel& saved = named.model;
  JobSpec config = saved.config;
  config.model.start.clear();
  table.date_formats = config.data.date_formats;
  Task task = std::move(PlanTasks(config)[0]);
  task.frame_options.earlier = saved.recipe;
  FrameTask({table, context}, task);
  std::optional<Sums> sums;
  if (task.built.tally.used == saved.tally.used &&
      task.CoefficientNames() == saved.fit.AsWarmStart().names) {
    sums = Likelihood(task.model, task.built.frame, config.probabilities)
               .Evaluate(saved.fit.Values(), 0);
  }
  const double stored = saved.fit.log_likelihood;
  if (!sums || std::abs(sums->value - stored) > 1e-6 * std::abs(stored) + 1e-3) {
    throw DataError(
        fmt::format("{} was not fitted to this table; give the table of both fits, and any other "
                    "with --predict",
                    named.name));
  }
  return task;
}

bool HaveSameRows(const RowSet& a, const RowSet& b, const Collective& ranks) {
  double differ = a.size() == b.size() ? 0 : 1;
  for (size_t i = 0; i < a.size() && differ == 0; ++i) differ = a[i] == b[i] ? 0 : 1;
  ranks.Max({&differ, 1});
  return differ == 0;
}

// One count's stretches, for a range of rows.
class PredictedStretches {
 public:
  PredictedStretches(const AppliedModel& fitted, const PredictOptions& options, const Table& table,
                     size_t first, size_t size)
      : counts_(options.at_least.size()), size_(size), values_((kMoments + 2 * counts_) * size) {
    std::vector<double*> columns;
    for (size_t at = 0; at < values_.size(); at += size) columns.push_back(&values_[at]);
    gaps_ = PredictRows(fitted, table, options, first, size, columns);
  }

  CountStretch<double> At(size_t count, size_t row) const {
    return {values_[(kMoments + counts_ + count) * size_ + row],
            values_[(kMoments + count) * size_ + row]};
  }
  const Gaps& gaps() const { return gaps_; }

 private:
  static constexpr size_t kMoments = 2;  // The columns that come before the probabilities.

  size_t counts_, size_;
  std::vector<double> values_;
  Gaps gaps_;
};

// Both models mostly lack the same rows, so those of each kind are not added up.
Gaps LargerGaps(Gaps gaps, const Gaps& other) {
  for (const auto kind : {&Gaps::unusable, &Gaps::extreme, &Gaps::at_most_one, &Gaps::unestimable})
    gaps.*kind = std::max(gaps.*kind, other.*kind);
  if (gaps.first_fault.empty()) gaps.first_fault = other.first_fault;
  return gaps;
}

}  // namespace

std::vector<std::string> ColumnsToCouple(const NamedModel& first, const NamedModel& second,
                                         std::span<const std::string> columns) {
  RequireMargins(first, second);
  std::vector<std::string> names = ColumnsOfJob(first.model.config, columns);
  std::ranges::copy(ColumnsOfJob(second.model.config, columns), std::back_inserter(names));
  SortDistinct(names);
  return names;
}

Coupling Couple(const NamedModel& first, const NamedModel& second, const Table& table,
                const Workspace& workspace, const Collective& ranks) {
  RequireMargins(first, second);
  Coupling found;
  workspace.Execute([&] {
    Progress silent;
    Checkpoints unused;
    const Context context{workspace, silent, unused, ranks};
    const Task a = RepeatFrame(first, table, context);
    const Task b = RepeatFrame(second, table, context);
    if (!HaveSameRows(a.built.used_rows, b.built.used_rows, ranks)) {
      throw DataError(
          fmt::format("{} and {} were fitted to different rows ({} and {}); give both the same "
                      "data.where, which also leaves out the rows that either lacks",
                      first.name, second.name, a.built.tally.used, b.built.tally.used));
    }
    found = CoupleMargins({a.model, a.built, first.model.fit}, {b.model, b.built, second.model.fit},
                          a.fit_options, a.config.inference.confidence_level);
  });
  return found;
}

Application JointPrediction(const AppliedModel& first, const AppliedModel& second, double theta,
                            int max_count, UnseenLevels unseen) {
  if (max_count < 0 || max_count > kLargestJointCount)
    throw ConfigError(fmt::format("--max-count must be from 0 to {}", kLargestJointCount));
  const size_t counts = max_count + 1;
  PredictOptions options{
      .max_count = max_count, .at_least = std::vector<int>(counts), .unseen = unseen};
  std::iota(options.at_least.begin(), options.at_least.end(), 1);
  Application joint;
  for (size_t cell = 0; cell < counts * counts; ++cell)
    joint.names.push_back(fmt::format("p{}_{}", cell / counts, cell % counts));
  joint.fill = [=, &first, &second](const Table& table, size_t start, size_t size,
                                    std::span<double* const> out) {
    const PredictedStretches of_first(first, options, table, start, size);
    const PredictedStretches of_second(second, options, table, start, size);
    ForEachTask(out.size(), [&](size_t cell) {
      for (size_t row = 0; row < size; ++row) {
        const CountStretch<double> a = of_first.At(cell / counts, row);
        const CountStretch<double> b = of_second.At(cell % counts, row);
        out[cell][row] = a.at * b.at * std::exp(LogFrankRatio(theta, a, b));
      }
    });
    return LargerGaps(of_first.gaps(), of_second.gaps());
  };
  return joint;
}

}  // namespace renewfit
