#include "engine/model/design/assemble.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "engine/formula/variables/basis.h"
#include "engine/model/design/no_events.h"

namespace renewfit {
namespace {

// A variable that is no factor, and the index of one of its columns.
using NumericColumn = std::pair<const Variable*, size_t>;

void AppendToName(const Variable& variable, size_t index, std::string& name) {
  name += (name.empty() ? "" : ":") + variable.spec().label;
  if (variable.is_factor()) {
    name += variable.recipe().levels[index];
  } else if (variable.spec().ColumnCount() > 1) {
    name += std::to_string(index + 1);
  }
}

// What one coefficient of a term multiplies.
struct CoefficientPlace {
  std::string name;
  size_t cell = 0;
  std::vector<NumericColumn> columns;
  std::string smooth;  // As in DesignCoefficient.
  bool bends = false;  // It is one of a smooth's columns, and not its straight line.
};

CoefficientPlace PlaceCoefficient(const TermLayout& term, size_t coefficient) {
  CoefficientPlace place;
  size_t stride = 1;
  std::string others;
  for (const auto& [variable, first, count] : term.axes) {
    const size_t index = first + coefficient % count;
    coefficient /= count;
    AppendToName(*variable, index, place.name);
    if (const VariableSpec& spec = variable->spec(); spec.transform == Transform::kSmooth) {
      place.smooth = "s(" + Deparse(spec.input) + ")";
      place.bends = index > 0;
    } else {
      AppendToName(*variable, index, others);
    }
    if (variable->is_factor()) {
      place.cell += stride * index;
      stride *= variable->recipe().levels.size();
    } else {
      place.columns.emplace_back(variable, index);
    }
  }
  if (!place.smooth.empty() && !others.empty()) place.smooth += ":" + others;
  return place;
}

// A cell at a reference level has no coefficient. Without events it gets one, so that it is seen.
void AddReferenceCells(const TermLayout& term, const EventlessCells& eventless, Design& design) {
  for (const size_t cell : eventless.Own(term)) {
    const std::vector<int> levels = term.CellLevels(cell);
    std::string name;
    bool at_reference = false;
    for (size_t i = 0; i < levels.size(); ++i) {
      AppendToName(*term.factors[i], levels[i], name);
      at_reference |= levels[i] == 0 && term.axes[i].first == 1;
    }
    if (at_reference) design.coefficients.push_back({name, term.Label(), true});
  }
}

// Coefficients are matched by name, and level 1 of `x` would otherwise pass for the column `x1`.
void MakeNamesUnique(Design& design) {
  std::set<std::string> taken;
  for (DesignCoefficient& coefficient : design.coefficients) {
    const std::string name = coefficient.name;
    for (int copy = 1; !taken.insert(coefficient.name).second; ++copy) {
      coefficient.name = fmt::format("{}.{}", name, copy);
    }
  }
}

// Computes each basis and each product once, however many terms and parameters use it.
class DesignAssembler {
 public:
  DesignAssembler(std::span<const Variable> variables, CellCodes& codes)
      : variables_(variables), codes_(codes) {}

  void Assemble(const PredictorPlan& predictor, std::span<const CellWithoutEvents> cells,
                Design& design) {
    const EventlessCells eventless(predictor, variables_, cells);
    if (predictor.intercept) {
      design.coefficients.push_back({"(Intercept)", "(Intercept)"});
      design.parts.push_back({.coefficient = {0}});
    }
    for (const TermLayout& term : LayOutTerms(predictor, variables_)) {
      AddTerm(term, eventless, design);
      AddReferenceCells(term, eventless, design);
    }
    for (size_t j = 1; predictor.penalised && j < design.coefficients.size(); ++j)
      design.coefficients[j].penalised = true;
    MakeNamesUnique(design);
  }

  std::vector<Column> Computed() const {
    std::vector<Column> computed;
    for (const auto& [variable, columns] : numbers_) {
      if (variable->spec().transform == Transform::kNone) continue;
      computed.insert(computed.end(), columns.begin(), columns.end());
    }
    for (const auto& [operands, product] : products_) computed.push_back(product);
    return computed;
  }

 private:
  // One part for each product of numeric columns.
  void AddTerm(const TermLayout& term, const EventlessCells& eventless, Design& design) {
    const std::string label = term.Label();
    const std::vector<bool> no_events = eventless.Within(term);
    std::vector<std::pair<std::vector<NumericColumn>, std::vector<int>>> by_cell;
    for (size_t i = 0; i < term.CoefficientCount(); ++i) {
      CoefficientPlace place = PlaceCoefficient(term, i);
      design.coefficients.push_back({.name = std::move(place.name),
                                     .term = label,
                                     .no_events = no_events[place.cell],
                                     .penalised = place.bends,
                                     .smooth = std::move(place.smooth)});
      if (no_events[place.cell]) continue;
      auto part = std::ranges::find(
          by_cell, place.columns, [](auto& entry) -> auto& { return entry.first; });
      if (part == by_cell.end()) {
        part = by_cell.emplace(part, place.columns, std::vector(no_events.size(), -1));
      }
      part->second[place.cell] = static_cast<int>(design.coefficients.size()) - 1;
    }
    for (const auto& [columns, coefficients] : by_cell) {
      DesignPart part{.coefficient = coefficients};
      if (!columns.empty()) part.values = Product(columns);
      if (!term.factors.empty()) {
        CodedLevels cells = codes_.Of(term);
        cells.Renumber(coefficients);
        part.codes = std::move(cells.codes);
        part.coefficient = std::move(cells.level_of_code);
      }
      design.parts.push_back(std::move(part));
    }
  }

  const Column& Values(const NumericColumn& column) {
    const Variable& variable = *column.first;
    std::vector<Column>& numbers = numbers_[&variable];
    if (numbers.empty()) {
      numbers = ComputeBasis(variable.spec(), variable.recipe(), variable.input().values,
                             codes_.domain());
    }
    return numbers[column.second];
  }

  const Column& Product(const std::vector<NumericColumn>& columns) {
    if (columns.size() == 1) return Values(columns[0]);
    if (const auto known = products_.find(columns); known != products_.end()) return known->second;
    std::vector<Column> operands;
    std::string name;
    for (const NumericColumn& column : columns) {
      operands.push_back(Values(column));
      AppendToName(*column.first, column.second, name);
    }
    const auto multiply = [&](const RowBatch& batch, double* out) {
      std::fill_n(out, batch.rows.size, 1.0);
      for (const Column& operand : operands) {
        BatchOf<double> scratch;
        const double* values = operand.Read(batch.rows, scratch.data());
        for (size_t i = 0; i < batch.rows.size; ++i) out[i] *= values[i];
      }
    };
    return products_[columns] = codes_.domain().Numbers(name, multiply);
  }

  std::span<const Variable> variables_;
  CellCodes& codes_;
  std::map<const Variable*, std::vector<Column>> numbers_;
  std::map<std::vector<NumericColumn>, Column> products_;
};

}  // namespace

std::vector<Column> AssembleDesigns(const ModelPlan& plan, std::span<const Variable> variables,
                                    std::span<const CellWithoutEvents> cells, CellCodes& codes,
                                    std::span<Design> designs) {
  DesignAssembler assembler(variables, codes);
  for (size_t p = 0; p < plan.predictors.size(); ++p) {
    assembler.Assemble(plan.predictors[p], cells, designs[p]);
  }
  return assembler.Computed();
}

}  // namespace renewfit
