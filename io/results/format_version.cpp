#include <algorithm>

#include "engine/formula/expression.h"
#include "engine/table/labels.h"
#include "engine/waits/family.h"
#include "io/results/model_file.h"

namespace renewfit {
namespace {

// An exponent makes a literal an ordinary double.
bool RoundLiteralsOf(std::string& formula) {
  const size_t size = formula.size();
  char quote = 0;
  for (size_t at = 0; at < formula.size(); ++at) {
    const char c = formula[at];
    if (quote != 0) {
      if (c == '\\') ++at;
      if (c == quote) quote = 0;
    } else if (c == '"' || c == '\'' || c == '`') {
      quote = c;
    } else if (IsNameCharacter(c)) {
      const size_t end = std::min(formula.find_first_not_of("0123456789", at), formula.size());
      if (IsLongNumber(formula.substr(at, end - at)) &&
          (formula[end] == 'L' || !IsNameCharacter(formula[end]))) {
        formula.insert(end, "e0");
      }
      while (IsNameCharacter(formula[at + 1])) ++at;
    }
  }
  return formula.size() > size;
}

// Release 0.1.0 has no curves for a shape at its limit beside a frailty, or for a sharp edge.
bool IsAtNewLimit(const SavedModel& saved) {
  const auto family = FindFamily(saved.config.model.family);
  if (!family) return false;
  const std::vector<FamilyParameter>& own = family->info().parameters;
  return std::ranges::any_of(saved.fit.coefficients, [&](const Coefficient& coefficient) {
    const int p = coefficient.parameter;
    if (coefficient.state != CoefficientState::kBoundary || p < 1 || p >= std::ssize(own))
      return false;
    const bool edge = !own[p].contained_at.empty() && (!own[p].positive || coefficient.value < 0);
    return edge || saved.config.model.frailty == Frailty::kGamma;
  });
}

}  // namespace

bool RoundLongLiterals(ModelSpec& model) {
  bool changed = RoundLiteralsOf(model.formula);
  for (auto* formulas : {&model.ancillary, &model.first}) {
    for (auto& [parameter, formula] : *formulas) changed |= RoundLiteralsOf(formula);
  }
  return changed;
}

int FormatVersionOf(const SavedModel& model) {
  if (model.config.data.paths.empty() || !model.recipe.separation.edges.empty()) return 2;
  if (!model.recipe.groupings.empty() || model.fit.effective_degrees) return 2;
  ModelSpec spec = model.config.model;
  const bool exact = std::ranges::any_of(model.recipe.variables, &VariableRecipe::exact_labels);
  const bool dates = !model.recipe.date_formats.empty() || !model.config.data.date_formats.empty();
  const bool new_values = spec.weights_kind || spec.censor_at > kMaxCount ||
                          !spec.zero_inflation.empty() || spec.family == "negbin1" ||
                          !spec.subject.empty();
  const InferenceOptions& inference = model.config.inference;
  const bool new_errors =
      inference.covariance == Covariance::kQuasi || !inference.second_cluster.empty();
  return exact || dates || new_values || new_errors || IsAtNewLimit(model) ||
                 RoundLongLiterals(spec)
             ? 2
             : 1;
}

}  // namespace renewfit
