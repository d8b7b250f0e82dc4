#include "solvers/inference/nesting/span.h"

#include <fmt/format.h>

#include <algorithm>
#include <climits>
#include <utility>
#include <vector>

namespace renewfit {
namespace {

constexpr int kAnyFunction = INT_MAX;

// Equal for variables that have the same columns, up to a change of basis.
std::string VariableKey(const VariableSpec& variable, const VariableRecipe& recipe) {
  const bool plain =
      variable.transform == Transform::kNone || variable.transform == Transform::kFactor;
  if (plain && !recipe.levels.empty()) return "levels of " + Deparse(variable.input);
  if (recipe.knots.empty()) return variable.label;
  return fmt::format("{} at {}", variable.label, fmt::join(recipe.knots, " "));
}

}  // namespace

PredictorSpan::Basis PredictorSpan::BasisOf(const VariableSpec& variable, bool factor) {
  const std::string input = Deparse(variable.input);
  switch (variable.transform) {
    case Transform::kPoly:
    case Transform::kRawPoly:
      return {input, variable.degree, variable.degree};
    case Transform::kNaturalSpline:
      return {input, kAnyFunction, 1};
    case Transform::kBSpline:
      return {input, kAnyFunction, variable.degree};
    case Transform::kCut:
      return {input, kAnyFunction, 0};
    default:
      return factor ? Basis{input, kAnyFunction, kAnyFunction} : Basis{input, 1, 1};
  }
}

PredictorSpan::PredictorSpan(const ModelPlan& plan, int parameter, const Recipe& recipe) {
  const PredictorPlan& predictor = plan.predictors[parameter];
  if (predictor.offset) offset_ = Deparse(*predictor.offset);
  if (predictor.intercept) products_.emplace();
  // Without an intercept, the first factor keeps all its levels.
  bool constant_is_placed = predictor.intercept;
  for (const Term& term : predictor.terms) {
    std::vector<Product> products(1);
    for (size_t i = 0; i < term.variables.size(); ++i) {
      const VariableSpec& variable = plan.variables[term.variables[i]];
      const VariableRecipe* found = recipe.Find(variable.label);
      const VariableRecipe learned = found != nullptr ? *found : VariableRecipe();
      const bool factor = !learned.levels.empty();
      const std::string key = VariableKey(variable, learned);
      bases_.emplace(key, BasisOf(variable, factor));
      const std::vector<Product> without = products;
      for (Product& product : products) product.insert(key);
      if (factor && !(std::exchange(constant_is_placed, true) && term.contrasts[i])) {
        products.insert(products.end(), without.begin(), without.end());
      }
    }
    products_.insert(products.begin(), products.end());
  }
}

PredictorSpan PredictorSpan::WithConstant() const {
  PredictorSpan span = *this;
  span.products_.emplace();
  return span;
}

bool PredictorSpan::Holds(const Basis& basis) const {
  return has_constant() && std::ranges::any_of(bases_, [&](const auto& entry) {
           return entry.second.input == basis.input &&
                  entry.second.most_degree >= basis.least_degree &&
                  products_.contains({entry.first});
         });
}

bool PredictorSpan::Contains(const PredictorSpan& other) const {
  const auto absorbs = [&](const std::string& offset) {
    return offset.empty() || products_.contains({offset});
  };
  if (offset_ != other.offset_ && !(absorbs(offset_) && absorbs(other.offset_))) return false;
  return std::ranges::all_of(other.products_, [&](const Product& product) {
    return products_.contains(product) ||
           (product.size() == 1 && Holds(other.bases_.at(*product.begin())));
  });
}

}  // namespace renewfit
