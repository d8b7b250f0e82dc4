#include "engine/predict/applied_model.h"

#include "engine/base/errors.h"

namespace renewfit {

AppliedRecipe AppliedModel::Apply(const Table& table, const ApplyOptions& options) const {
  AppliedRecipe applied = ApplyRecipe(model, recipe, table, options);
  if (CoefficientNames(model, applied.frame) != names) {
    throw ConfigError("the model's coefficients do not belong to its formulas");
  }
  return applied;
}

std::vector<std::string> CoefficientNames(const Model& model, const Frame& frame) {
  std::vector<std::string> names;
  for (size_t p = 0; p < frame.designs.size(); ++p) {
    for (const DesignCoefficient& coefficient : frame.designs[p].coefficients) {
      names.push_back(model.parameters[p].name + ":" + coefficient.name);
    }
  }
  return names;
}

void Gaps::Add(const Gaps& more) {
  unusable += more.unusable;
  extreme += more.extreme;
  unobserved += more.unobserved;
  if (first_fault.empty()) first_fault = more.first_fault;
}

Gaps GapsOf(const Model& model, const AppliedRecipe& applied) {
  Gaps gaps;
  if (!applied.warnings.empty()) {
    // Its tail counts the rows of this range alone.
    gaps.first_fault = applied.warnings[0].substr(0, applied.warnings[0].rfind("; "));
  }
  if (applied.frame.rows.size() == applied.size) return gaps;
  for (size_t row = 0; row < applied.size; ++row) {
    const RowState state = applied.states.get()[row];
    if (state != RowState::kUsable && !IsCertainZero(model, state)) ++gaps.unusable;
  }
  return gaps;
}

}  // namespace renewfit
