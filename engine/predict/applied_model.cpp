#include "engine/predict/applied_model.h"

#include <algorithm>
#include <utility>

#include "engine/base/errors.h"
#include "engine/frame/names.h"

namespace renewfit {
namespace {

// Numbers the coefficients of `design` as `fitted` does, which may have more.
void Renumber(const Design& fitted, Design& design) {
  std::vector<int> numbers;
  for (const DesignCoefficient& own : design.coefficients) {
    const auto found = std::ranges::find(fitted.coefficients, own.name, &DesignCoefficient::name);
    numbers.push_back(static_cast<int>(found - fitted.coefficients.begin()));
  }
  for (DesignPart& part : design.parts) {
    for (int& index : part.coefficient) index = index < 0 ? index : numbers[index];
  }
  design.coefficients = fitted.coefficients;
}

}  // namespace

AppliedRows AppliedModel::Apply(const Table& table, const ApplyOptions& options) const {
  AppliedRecipe applied = ApplyRecipe(model, recipe, table, options);
  if (CoefficientNames(model, applied.frame) != names) {
    throw ConfigError("the model's coefficients do not belong to its formulas");
  }
  const auto only_of_later_waits = [&](const CellWithoutEvents& cell) {
    return model.first && model.first->parameters[0] != 0 &&
           cell.parameter == model.parameters[0].name;
  };
  Recipe wider = recipe;
  if (std::erase_if(wider.without_events, only_of_later_waits) == 0) return {std::move(applied)};
  AppliedRows rows{ApplyRecipe(model, wider, table, options), applied.states};
  Renumber(applied.frame.designs[0], rows.frame.designs[0]);
  if (rows.observed) rows.observed->designs = rows.frame.designs;
  return rows;
}

void Gaps::Add(const Gaps& more) {
  unusable += more.unusable;
  extreme += more.extreme;
  unobserved += more.unobserved;
  at_most_one += more.at_most_one;
  if (first_fault.empty()) first_fault = more.first_fault;
}

Gaps GapsOf(const Model& model, const AppliedRows& applied) {
  Gaps gaps;
  if (!applied.warnings.empty()) {
    // Its tail counts the rows of this range alone.
    gaps.first_fault = applied.warnings[0].substr(0, applied.warnings[0].rfind("; "));
  }
  if (applied.frame.rows.size() == applied.size && !applied.later_states) return gaps;
  for (size_t row = 0; row < applied.size; ++row) {
    const RowState state = applied.states.get()[row];
    if (state == RowState::kUsable) {
      if (applied.IsAtMostOne(row)) ++gaps.at_most_one;
    } else if (!IsCertainZero(model, state)) {
      ++gaps.unusable;
    }
  }
  return gaps;
}

}  // namespace renewfit
