// The level of each row in a grouping, whose effects are absorbed or random.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "engine/formula/variables/variable.h"

namespace renewfit {

// Adds the effect of each row's level to the linear predictor of a model's first parameter.
struct Grouping {
  std::string label;
  bool random = false;
  Column codes;  // Each row's level. One past the last stands for a level that the fit did not see.
  // These are by code. The effects are finite on the rows in use, and a fit starts from them.
  std::shared_ptr<const double> effects;
  std::shared_ptr<const double> std_errors;   // Null, except when predicting with random effects.
  std::shared_ptr<const double> unestimable;  // Null, or as in GroupingRecipe.
  double std_deviation = 0;                   // Of random effects, or 0 if there is no guess yet.
  // Whether the first level's effect is 0, as that of a factor's reference is. Otherwise absorbed
  // effects average 0 over the events.
  bool has_reference = false;

  size_t size() const { return codes.levels().size(); }
  // Those that are not finite become 0.
  void SetEffects(std::span<const double> by_level);
};

// From `variables` that have learned their levels. Fills in what `recipe` says of the levels.
Grouping LearnGrouping(std::span<const Variable> variables, const RowSample& sample,
                       GroupingRecipe& recipe);

// From `variables` that are matched to the levels of a fit. Throws ConfigError for a damaged
// recipe.
Grouping FollowGrouping(std::span<const Variable> variables, const RowDomain& domain,
                        const GroupingRecipe& recipe);

// `rows` less those whose level passes the test.
RowSet DropLevels(const RowSet& rows, const Grouping& grouping,
                  const std::function<bool(size_t level)>& test);

}  // namespace renewfit
