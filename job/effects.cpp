#include "job/effects.h"

#include <algorithm>
#include <unordered_map>

#include "engine/model/design/plan.h"
#include "engine/predict/estimable.h"

namespace renewfit {

void CheckWideModel(const JobSpec& spec, const Model& model) {
  const ModelPlan plan = PlanModel(model, {});
  const InferenceOptions& inference = spec.inference;
  const auto refuse_if = [](bool clash, const char* key, const char* reason) {
    if (clash) RefuseKey(key, reason);
  };
  if (spec.model.penalty) {
    refuse_if(inference.bootstrap.has_value(), "inference.bootstrap",
              "the estimates of an elastic net are biased, so their spread is no measure of error");
    refuse_if(inference.covariance == Covariance::kQuasi, "inference.covariance",
              "an elastic net has no standard errors to scale");
  }
  if (plan.HasRandomEffects()) {
    refuse_if(inference.bootstrap.has_value(), "inference.bootstrap",
              "it would keep the random effects as they are; use inference.cluster instead");
    refuse_if(inference.covariance == Covariance::kQuasi, "inference.covariance",
              "with random effects the counts have no Pearson dispersion; use 'sandwich'");
    refuse_if(spec.model.has_sampling_weights(), "model.weights_kind",
              "random effects would need the levels' own sampling weights too; absorb the factor");
  }
  refuse_if(inference.test_bootstrap &&
                (spec.model.penalty || plan.HasSmooths() || !plan.groupings.empty()),
            "inference.test_bootstrap",
            "it needs a model without a penalty, smooths, or absorbed or random effects");
}

void CarryOverEffects(const SavedModel& earlier, BuiltFrame& built) {
  const std::vector<GroupingRecipe>& before = earlier.recipe.groupings;
  for (size_t g = 0; g < built.frame.groupings.size(); ++g) {
    Grouping& grouping = built.frame.groupings[g];
    const auto then = std::ranges::find(before, grouping.label, &GroupingRecipe::label);
    if (then == before.end() || then->random != grouping.random) continue;
    std::unordered_map<std::string, double> known;
    for (size_t level = 0; level < then->size(); ++level)
      known[then->LevelLabel(level)] = then->effects[level];
    std::vector<double> effects(grouping.size());
    for (size_t level = 0; level < effects.size(); ++level)
      effects[level] = known[built.recipe.groupings[g].LevelLabel(level)];
    grouping.SetEffects(effects);
    if (grouping.random)
      grouping.std_deviation = earlier.fit.groupings[then - before.begin()].std_deviation;
  }
}

void AdoptFit(FitResult& fit, BuiltFrame& built) {
  built.recipe.unestimable = MixtureOf({built.recipe.unestimable, fit.unestimable});
  for (size_t g = 0; g < fit.groupings.size(); ++g) {
    GroupingFit& fitted = fit.groupings[g];
    GroupingRecipe& recipe = built.recipe.groupings[g];
    built.frame.groupings[g].SetEffects(fitted.effects);
    if (fitted.random) built.frame.groupings[g].std_deviation = fitted.std_deviation;
    for (size_t level = 0; level < recipe.size(); ++level) {
      if (std::isfinite(recipe.effects[level])) recipe.effects[level] = fitted.effects[level];
    }
    fitted.effects = {};
    recipe.std_errors = std::exchange(fitted.std_errors, {});
    recipe.unestimable = MixtureOf({{}, std::exchange(fitted.unestimable, {})});
  }
}

}  // namespace renewfit
