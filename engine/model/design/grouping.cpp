#include "engine/model/design/grouping.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "engine/base/errors.h"
#include "engine/base/wording.h"
#include "engine/table/levels/distinct.h"

namespace renewfit {
namespace {

// With a last 0, for the levels that the fit did not see.
std::shared_ptr<const double> ByCode(std::span<const double> by_level) {
  if (by_level.empty()) return nullptr;
  const auto values = std::make_shared<std::vector<double>>(by_level.size() + 1);
  std::ranges::replace_copy_if(
      by_level, values->begin(), [](double value) { return !std::isfinite(value); }, 0.0);
  return {values, values->data()};
}

// Each row's cell, as GroupingRecipe numbers them; NaN where a variable's level is unseen.
Column CellNumbers(std::span<const Variable> variables, const RowDomain& domain) {
  return domain.Numbers("cell", [&](const RowBatch& batch, double* cells) {
    std::fill_n(cells, batch.rows.size, 0.0);
    for (const Variable& variable : variables) {
      BatchOf<uint32_t> codes;
      variable.factor().codes.ReadCodes(batch.rows, codes.data());
      const auto radix = static_cast<double>(variable.recipe().levels.size());
      for (size_t i = 0; i < batch.rows.size; ++i) {
        const int level = variable.factor().level_of_code[codes[i]];
        cells[i] = level < 0 ? NAN : cells[i] * radix + level;
      }
    }
  });
}

Column LevelCodes(std::span<const Variable> variables, const RowDomain& domain,
                  const GroupingRecipe& recipe) {
  if (variables.size() == 1) {
    const CodedLevels& factor = variables[0].factor();
    const std::vector<int>& levels = factor.level_of_code;
    const bool in_place = levels.size() == recipe.size() && levels[0] == 0 &&
                          std::ranges::adjacent_find(levels, std::greater_equal()) == levels.end();
    return in_place ? factor.codes : factor.Recode(domain, std::vector<std::string>(recipe.size()));
  }
  const Column numbers = CellNumbers(variables, domain);
  const std::vector<double>& cells = recipe.cells;
  return domain.Codes(recipe.label, std::vector<std::string>(cells.size()),
                      [&](const RowBatch& batch, uint32_t* out) {
                        BatchOf<double> scratch;
                        const double* own = numbers.Read(batch.rows, scratch.data());
                        for (size_t i = 0; i < batch.rows.size; ++i) {
                          const auto found = std::ranges::lower_bound(cells, own[i]);
                          const bool seen = found != cells.end() && *found == own[i];
                          out[i] = seen ? found - cells.begin() : cells.size();
                        }
                      });
}

}  // namespace

void Grouping::SetEffects(std::span<const double> by_level) { effects = ByCode(by_level); }

Grouping LearnGrouping(std::span<const Variable> variables, const RowSample& sample,
                       GroupingRecipe& recipe) {
  for (const Variable& variable : variables) recipe.variables.push_back(variable.recipe());
  if (variables.size() > 1) {
    if (recipe.CellCount() > 0x1p53) {
      throw DataError(fmt::format("model.formula: the factors of {} have too many combinations",
                                  QuoteLabel(recipe.label)));
    }
    const DistinctNumbers seen(CellNumbers(variables, sample.domain), sample.domain, *sample.ranks);
    for (size_t i = 0; i < seen.count(); ++i) recipe.cells.push_back(seen.Value(i));
  }
  recipe.effects.resize(recipe.size());
  return FollowGrouping(variables, sample.domain, recipe);
}

Grouping FollowGrouping(std::span<const Variable> variables, const RowDomain& domain,
                        const GroupingRecipe& recipe) {
  if (!recipe.IsWhole()) RefuseRecipe(recipe.label);
  return {recipe.label,
          recipe.random,
          LevelCodes(variables, domain, recipe),
          ByCode(recipe.effects),
          ByCode(recipe.std_errors),
          ByCode(recipe.unestimable)};
}

RowSet DropLevels(const RowSet& rows, const Grouping& grouping,
                  const std::function<bool(size_t level)>& test) {
  std::vector<bool> dropped(grouping.size() + 1);
  for (size_t level = 0; level < dropped.size(); ++level) dropped[level] = test(level);
  if (std::find(dropped.begin(), dropped.end(), true) == dropped.end()) return rows;
  return DropRows(rows, [&](const RowBatch& batch, uint8_t* drop) {
    BatchOf<uint32_t> codes;
    grouping.codes.ReadCodes(batch.rows, codes.data());
    for (size_t i = 0; i < batch.rows.size; ++i) drop[i] = dropped[codes[i]] ? 1 : 0;
  });
}

}  // namespace renewfit
