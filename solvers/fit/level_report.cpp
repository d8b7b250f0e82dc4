#include "solvers/fit/level_report.h"

#include <fmt/format.h>

#include <algorithm>

#include "engine/base/wording.h"
#include "engine/model/frame/frame_rows.h"
#include "solvers/fit/maximise/ascent.h"
#include "solvers/levels/levels.h"

namespace renewfit {
namespace {

std::vector<double> AsList(const Eigen::VectorXd& values) { return {values.begin(), values.end()}; }

// The observations of each level: its rows, each counted by its frequency weight.
Eigen::VectorXd LevelSizes(const Model& model, const Frame& frame, const Levels& levels) {
  double* weights = levels.slopes.get();
  ForEachBatch(frame.rows, [&](const RowBatch& batch) {
    BatchOf<double> scratch;
    const double* own = WeightsOf(frame, batch, scratch.data());
    for (size_t i = 0; i < batch.rows.size; ++i)
      weights[batch.position + i] = model.spec.has_sampling_weights() ? 1 : own[i];
  });
  return levels.rows().Sum(weights);
}

// Each level's own effect fits its rows a little too well, so the counts seem less dispersed than
// they are. docs/wide-models.md has the size of that bias.
void WarnOfShapeBias(const Model& model, const WorkingColumns& working,
                     const Eigen::VectorXd& sizes, FitResult& result) {
  constexpr double kEnoughRowsPerLevel = 50;
  const auto is_spread = [](const Parameter& parameter) {
    return !parameter.fixed && (parameter.role == Role::kShape || parameter.role == Role::kFrailty);
  };
  const Levels& levels = *working.levels;
  const auto estimated =
      (sizes.head(levels.rows().first(levels.system.absorbed())).array() > 0).count();
  const double rows_per_level =
      sizes(levels.Of(0)).sum() / static_cast<double>(estimated - working.redundant_levels);
  const auto spread = std::ranges::find_if(model.parameters, is_spread);
  if (spread == model.parameters.end() || rows_per_level >= kEnoughRowsPerLevel) return;
  result.warnings.push_back(fmt::format(
      "the levels have only {:.1f} rows each, which biases {} towards too little "
      "dispersion, and the other coefficients and errors with it; random effects, as in (1 | {}), "
      "have no such bias",
      rows_per_level, spread->name,
      std::ranges::max_element(working.frame.groupings, {}, [](const Grouping& grouping) {
        return grouping.random ? 0 : grouping.size();
      })->label));
}

void MarkAsBoundary(std::string warning, FitResult& result) {
  if (result.status == FitStatus::kConverged) result.status = FitStatus::kBoundary;
  result.warnings.push_back(std::move(warning));
}

void ReportRandom(const Levels& levels, int g, double error, FitResult& result) {
  GroupingFit& fit = result.groupings[g];
  fit.std_errors = AsList(levels.last.variances(levels.Of(g)).cwiseSqrt());
  fit.std_deviation = std::sqrt(levels.variances[g - levels.system.absorbed()]);
  fit.std_deviation_error = fit.std_deviation * error / 2;
  if (!std::isnan(error) || result.status == FitStatus::kNotConverged) return;
  fit.std_deviation = 0;
  fit.effects = fit.std_errors = std::vector<double>(fit.effects.size());
  MarkAsBoundary(fmt::format("the standard deviation of (1 | {}) tends to 0, where the model "
                             "becomes the one without that random effect",
                             fit.label),
                 result);
}

void ReportAbsorbed(const WorkingColumns& working, int g, const Eigen::VectorXd& sizes,
                    FitResult& result) {
  GroupingFit& fit = result.groupings[g];
  const Eigen::Index first = working.levels->rows().first(g);
  for (Eigen::Index level = first; level < first + std::ssize(fit.effects); ++level) {
    fit.without_events += sizes[level] == 0 ? 1 : 0;
    fit.unbounded += sizes[level] > 0 && IsUnbounded(working, level) ? 1 : 0;
  }
  if (fit.without_events > 0) {
    MarkAsBoundary(
        fmt::format("{} has no events in {}; the expected count there is 0", QuoteLabel(fit.label),
                    Counted(fit.without_events, "level", "levels")),
        result);
  }
  if (fit.unbounded > 0) {
    MarkAsBoundary(
        fmt::format("{} has no finite effect in {}, since each count there is as low or "
                    "as high as can be observed; the log-likelihood is that of the limit",
                    QuoteLabel(fit.label), Counted(fit.unbounded, "level", "levels")),
        result);
  }
}

}  // namespace

bool IsUnbounded(const WorkingColumns& working, Eigen::Index level) {
  const LevelFindings& found = working.levels->last;
  return found.variances[level] * working.mean_weight > std::pow(kLargestError * found.unit, 2);
}

void ReportLevels(const Model& model, const WorkingColumns& working, const Eigen::VectorXd& errors,
                  FitResult& result) {
  if (!working.levels) return;
  const Levels& levels = *working.levels;
  const int absorbed = levels.system.absorbed();
  const Eigen::VectorXd sizes = LevelSizes(model, working.frame, levels);
  // The levels of a large factor are reported as its coefficients.
  if (working.frame.groupings[0].has_reference)
    return WarnOfShapeBias(model, working, sizes, result);
  const Eigen::VectorXd unestimable = working.UnestimableLevels();
  for (int g = 0; g < levels.rows().groupings(); ++g) {
    const Grouping& grouping = working.frame.groupings[g];
    GroupingFit& fit = result.groupings.emplace_back(
        GroupingFit{grouping.label, grouping.random, AsList(levels.last.effects(levels.Of(g)))});
    fit.singletons = (sizes(levels.Of(g)).array() == 1).count();
    if (grouping.random) {
      ReportRandom(levels, g, errors[g - absorbed], result);
    } else {
      if (unestimable.size() > 0) fit.unestimable = AsList(unestimable(levels.Of(g)));
      ReportAbsorbed(working, g, sizes, result);
    }
  }
  if (absorbed == 0) return;
  result.redundant_levels = working.redundant_levels;
  if (!working.redundancy_is_exact) {
    result.warnings.emplace_back(
        "the absorbed factors share too few rows to tell exactly how many of their levels are "
        "redundant, so the degrees of freedom may be slightly too high");
  }
  WarnOfShapeBias(model, working, sizes, result);
}

}  // namespace renewfit
