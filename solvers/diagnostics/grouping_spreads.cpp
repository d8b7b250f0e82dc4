#include <algorithm>
#include <cmath>

#include "solvers/diagnostics/effects.h"
#include "solvers/diagnostics/pictures.h"
#include "solvers/diagnostics/spread.h"

namespace renewfit {

std::vector<RelativitySpread> SpreadsOfGroupings(const ListedRows& rows, const Recipe& recipe,
                                                 double z) {
  std::vector<RelativitySpread> spreads;
  for (size_t g = 0; g < recipe.groupings.size(); ++g) {
    const GroupingRecipe& grouping = recipe.groupings[g];
    const std::vector<double> levels = rows.Share(rows.Read(rows.whole().groupings[g].codes));
    std::vector<double> exposures(grouping.size()), multipliers(grouping.size());
    for (size_t i = 0; i < levels.size(); ++i) {
      exposures.at(static_cast<size_t>(levels[i])) += rows.totals()[i].exposure;
    }
    std::ranges::transform(grouping.effects, multipliers.begin(),
                           [](double effect) { return std::exp(effect); });
    spreads.push_back(SpreadOf(multipliers, exposures, [&](size_t level) {
      const double error = grouping.std_errors.empty() ? NAN : grouping.std_errors[level];
      return ProfilePoint{
          .level = grouping.LevelLabel(level),
          .relativity = Exponentiated(IntervalAround(grouping.effects[level], error, z)),
          .means = rows.MeansOf({.exposure = exposures[level]})};
    }));
  }
  return spreads;
}

}  // namespace renewfit
