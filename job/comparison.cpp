#include "job/comparison.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "engine/base/errors.h"
#include "solvers/inference/ratio/ratio_tests.h"

namespace renewfit {
namespace {

void RequireSameObservations(const NamedModel& a, const NamedModel& b) {
  const auto refuse = [&](const std::string& cause) {
    throw ConfigError(fmt::format("{} and {} {}, so their likelihoods cannot be compared", a.name,
                                  b.name, cause));
  };
  if (a.model.tally.used != b.model.tally.used) {
    refuse(fmt::format("were fitted to different rows ({} and {})", a.model.tally.used,
                       b.model.tally.used));
  }
  if (a.model.rows_hash != b.model.rows_hash) {
    refuse("were fitted to different rows, counts or weights");
  }
  const ModelSpec& first = a.model.config.model;
  const ModelSpec& second = b.model.config.model;
  if (first.has_sampling_weights() != second.has_sampling_weights()) {
    refuse("have different kinds of weights");
  }
  if (first.censor_at != second.censor_at || first.censored != second.censored) {
    refuse("censor the counts differently");
  }
}

double QuasiDispersion(const SavedModel& model) {
  const double ratio = model.fit.dispersion.ratio();
  return model.config.inference.covariance == Covariance::kQuasi && ratio > 0 ? ratio : 1;
}

RankedModel Rank(const NamedModel& named) {
  const SavedModel& model = named.model;
  const std::optional<Diagnostics>& diagnostics = model.postestimation.diagnostics;
  return {named.name,
          StatusNames()[static_cast<int>(model.fit.status)],
          model.fit.log_likelihood,
          model.fit.Degrees(),
          model.aic(),
          model.bic(),
          diagnostics && diagnostics->holdout ? diagnostics->holdout->log_score : NAN};
}

}  // namespace

Comparison CompareModels(std::span<const NamedModel> models) {
  std::vector<const NamedModel*> order;
  for (const NamedModel& named : models) {
    RequireSameObservations(models[0], named);
    order.push_back(&named);
  }
  std::ranges::stable_sort(order, {}, [](const NamedModel* named) {
    return std::pair(named->model.fit.status == FitStatus::kNotConverged, named->model.aic());
  });
  Comparison comparison;
  std::vector<Model> resolved;
  for (const NamedModel* named : order) {
    comparison.models.push_back(Rank(*named));
    resolved.push_back(ResolveModel(named->model.config.model));
  }
  for (size_t i = 0; i < order.size(); ++i) {
    const SavedModel& larger = order[i]->model;
    if (larger.config.model.has_sampling_weights()) break;  // Its likelihood has no ratio test.
    for (size_t j = 0; j < order.size(); ++j) {
      const SavedModel& smaller = order[j]->model;
      // The ratio of penalised likelihoods has no chi-squared law.
      if (smaller.fit.effective_degrees || larger.fit.effective_degrees) continue;
      if (smaller.fit.degrees_of_freedom >= larger.fit.degrees_of_freedom) continue;
      if (const auto nesting =
              FindNesting(resolved[j], smaller.recipe, resolved[i], larger.recipe)) {
        comparison.tests.push_back(
            {order[j]->name, order[i]->name,
             TestNested(smaller.fit, larger.fit, *nesting, QuasiDispersion(larger))});
      }
    }
  }
  return comparison;
}

}  // namespace renewfit
