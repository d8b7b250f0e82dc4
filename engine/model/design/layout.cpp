#include "engine/model/design/layout.h"

#include <fmt/format.h>

#include <algorithm>

#include "engine/base/errors.h"
#include "engine/base/wording.h"

namespace renewfit {

std::string TermLayout::Label() const {
  std::string label;
  for (const TermAxis& axis : axes) {
    label += (label.empty() ? "" : ":") + axis.variable->spec().label;
  }
  return label;
}

double TermLayout::CoefficientCount() const {
  double count = 1;
  for (const TermAxis& axis : axes) count *= axis.count;
  return count;
}

double TermLayout::CellCount() const {
  double count = 1;
  for (const Variable* factor : factors) count *= factor->recipe().levels.size();
  return count;
}

std::vector<int> TermLayout::CellLevels(size_t cell) const {
  std::vector<int> levels;
  for (const Variable* factor : factors) {
    levels.push_back(cell % factor->recipe().levels.size());
    cell /= factor->recipe().levels.size();
  }
  return levels;
}

std::vector<TermLayout> LayOutTerms(const PredictorPlan& predictor,
                                    std::span<const Variable> variables) {
  // Without an intercept, the first factor takes its place by keeping all levels.
  bool has_constant = predictor.intercept;
  std::vector<TermLayout> layouts;
  for (const Term& term : predictor.terms) {
    TermLayout& layout = layouts.emplace_back();
    for (size_t i = 0; i < term.variables.size(); ++i) {
      const Variable& variable = variables[term.variables[i]];
      if (variable.is_factor()) {
        const size_t first = std::exchange(has_constant, true) && term.contrasts[i] ? 1 : 0;
        layout.axes.push_back({&variable, first, variable.recipe().levels.size() - first});
        layout.factors.push_back(&variable);
      } else {
        layout.axes.push_back({&variable, 0, static_cast<size_t>(variable.spec().ColumnCount())});
      }
    }
  }
  return layouts;
}

void CheckCoefficientCount(const ModelPlan& plan, std::span<const Variable> variables) {
  constexpr double kMostCells = 10 * kMaxCoefficients;
  double total = 0;
  double most = 0;
  std::string key, largest;
  for (const PredictorPlan& predictor : plan.predictors) {
    total += predictor.intercept ? 1 : 0;
    for (const TermLayout& term : LayOutTerms(predictor, variables)) {
      if (term.CellCount() > kMostCells) {
        throw DataError(fmt::format("{}: the term {} has {:.0f} cells, and the limit is {}",
                                    predictor.key, QuoteLabel(term.Label()), term.CellCount(),
                                    kMostCells));
      }
      total += term.CoefficientCount();
      if (term.CoefficientCount() <= most) continue;
      most = term.CoefficientCount();
      key = predictor.key;
      largest = term.Label();
    }
  }
  // Every coefficient's column is solved against all levels of the groupings, at every step.
  const size_t limit = kMaxCoefficients / (plan.groupings.empty() ? 1 : 5);
  if (total > static_cast<double>(limit)) {
    throw DataError(fmt::format(
        "{}: the model has {:.0f} coefficients, and the limit is {}{}; the term {} has {:.0f}. If "
        "it is made of factors, absorb it by moving it behind a | at the formula's end",
        key, total, limit, plan.groupings.empty() ? "" : " beside absorbed or random effects",
        QuoteLabel(largest), most));
  }
}

const CodedLevels& CellCodes::Of(const TermLayout& term) {
  if (term.factors.size() == 1) return term.factors[0]->factor();
  if (const auto known = combined_.find(term.factors); known != combined_.end()) {
    return known->second;
  }
  const auto combine = [&](const RowBatch& batch, uint32_t* cells) {
    std::fill_n(cells, batch.rows.size, 0);
    uint32_t stride = 1;
    for (const Variable* variable : term.factors) {
      BatchOf<uint32_t> codes;
      variable->factor().codes.ReadCodes(batch.rows, codes.data());
      const int* level_of_code = variable->factor().level_of_code.data();
      for (size_t i = 0; i < batch.rows.size; ++i) cells[i] += stride * level_of_code[codes[i]];
      stride *= variable->recipe().levels.size();
    }
  };
  const std::vector<std::string> unnamed(static_cast<size_t>(term.CellCount()));
  return combined_[term.factors] = OwnLevels(domain_.Codes(term.Label(), unnamed, combine));
}

}  // namespace renewfit
