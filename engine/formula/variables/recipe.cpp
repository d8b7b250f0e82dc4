#include "engine/formula/variables/recipe.h"

#include <algorithm>

#include "engine/table/labels.h"
#include "engine/table/levels/levels.h"

namespace renewfit {

double GroupingRecipe::CellCount() const {
  double count = 1;
  for (const VariableRecipe& variable : variables) count *= variable.levels.size();
  return count;
}

std::string GroupingRecipe::LevelLabel(size_t level) const {
  size_t cell = variables.size() == 1 ? level : static_cast<size_t>(cells[level]);
  std::string text;
  for (size_t i = variables.size(); i-- > 0; cell /= variables[i].levels.size())
    text.insert(0, (i > 0 ? ":" : "") + variables[i].levels[cell % variables[i].levels.size()]);
  return text;
}

bool GroupingRecipe::IsWhole() const {
  const auto fits = [&](const auto& list) { return list.empty() || list.size() == size(); };
  return size() > 0 && effects.size() == size() && fits(std_errors) && fits(unestimable) &&
         std::ranges::is_sorted(cells) &&
         (cells.empty() || (cells.front() >= 0 && cells.back() < CellCount()));
}

std::vector<int> MatchFitted(std::span<const std::string> labels, const VariableRecipe& fitted,
                             bool numbers) {
  const std::vector<std::string>& levels = fitted.levels;
  if (!numbers && !fitted.numeric_levels) return MatchLevels(labels, levels, false);
  std::vector<std::string> respelled(labels.size());
  if (fitted.exact_labels) {
    std::ranges::transform(labels, respelled.begin(), ExactLabel);
    return MatchLevels(respelled, levels, false);
  }
  // Format 1 has rounded long identifiers, unless they were stored as integers or as text.
  const bool rounded = fitted.numeric_levels && std::ranges::all_of(levels, [](const auto& level) {
                         return level == RoundedLabel(level);
                       });
  std::ranges::transform(labels, respelled.begin(), [&](const std::string& label) {
    return IsLongNumber(label) && !rounded ? WithoutLeadingZeros(label) : RoundedLabel(label);
  });
  std::vector<int> places = MatchLevels(labels, levels, true);
  const std::vector<int> nearest = MatchLevels(respelled, levels, true);
  for (size_t i = 0; i < places.size(); ++i) {
    if (places[i] < 0) places[i] = nearest[i];
  }
  return places;
}

}  // namespace renewfit
