#include "solvers/diagnostics/covariates.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "engine/base/buffer.h"
#include "engine/base/sort_distinct.h"
#include "engine/formula/program/compile.h"
#include "engine/model/design/assemble.h"
#include "engine/model/design/no_events.h"
#include "engine/table/labels.h"

namespace renewfit {
namespace {

std::vector<std::string> ColumnsRead(const VariableSpec& spec) {
  std::vector<std::string> names;
  CollectColumns(spec.input, names);
  SortDistinct(names);
  return names;
}

// The name under which a made-up table holds a covariate, which no real column has.
std::string MadeUpName(size_t covariate) { return fmt::format("\n{}", covariate); }

Column MadeUpColumn(const std::string& name, const Covariate& covariate,
                    std::span<const double> values) {
  if (covariate.factor == nullptr) return Column::Numeric(name, values);
  const std::vector<uint32_t> codes(values.begin(), values.end());
  return Column::Factor(name, codes, covariate.factor->levels);
}

// The index of each row's level, or the value of a number; NaN where there is none.
std::vector<double> ValuesOfVariable(const Variable& variable) {
  if (!variable.is_factor()) return ValuesOf(variable.input().values);
  const std::vector<int>& levels = variable.factor().level_of_code;
  std::vector<double> values = ValuesOf(variable.factor().codes);
  for (double& value : values) {
    const int level = value < levels.size() ? levels[static_cast<size_t>(value)] : -1;
    value = level < 0 ? NAN : level;
  }
  return values;
}

Variable FittedVariable(const VariableSpec& spec, const VariableRecipe& fitted,
                        const Table& table) {
  const RowDomain domain{RowSet(table.rows), table.rows};
  Variable variable(spec, table, domain.rows, Collective::Alone(), &fitted);
  if (variable.is_factor()) {
    variable.MatchFittedLevels(domain, -1);
    variable.UseOneCodePerLevel(domain);
  }
  return variable;
}

}  // namespace

bool IsBasis(const VariableSpec& spec) {
  using enum Transform;
  const Transform transform = spec.transform;
  return transform != kNone && transform != kFactor && transform != kCut && transform != kScale;
}

Covariates::Covariates(const Model& model, const Recipe& recipe, const FitResult& fit,
                       const Table& table)
    : model_(model),
      recipe_(recipe),
      table_(table),
      plan_(PlanModel(model, recipe.dot_columns)),
      sources_(plan_.variables.size()),
      computed_(plan_.variables.size()) {
  AddColumns();
  AddOtherVariables();
  FindEffects(fit);
}

// Factors come first, since only the values that are their levels can be predicted.
void Covariates::AddColumns() {
  for (const bool factors : {true, false}) {
    for (int v = 0; v < std::ssize(plan_.variables); ++v) {
      const VariableSpec& spec = plan_.variables[v];
      const VariableRecipe* fitted = recipe_.Find(spec.label);
      const std::vector<std::string> names = ColumnsRead(spec);
      if (fitted->levels.empty() == factors || names.size() != 1 ||
          std::ranges::count(list_, names[0], &Covariate::column) > 0) {
        continue;
      }
      if (!factors && !table_.Require(names[0], spec.key).is_factor()) {
        const bool days = table_.day_columns.contains(names[0]);
        list_.push_back({names[0] + (days ? ", in days since 1970" : ""), v, names[0]});
      } else if (factors && spec.transform != Transform::kCut &&
                 PlainColumn(spec.input, table_, spec.key) != nullptr) {
        sources_[v] = {list_.size()};
        list_.push_back(
            {spec.transform == Transform::kNone ? names[0] : spec.label, v, names[0], fitted});
      }
    }
  }
}

void Covariates::AddOtherVariables() {
  for (int v = 0; v < std::ssize(plan_.variables); ++v) {
    if (!sources_[v].empty()) continue;
    const VariableSpec& spec = plan_.variables[v];
    for (const std::string& name : ColumnsRead(spec)) {
      sources_[v].push_back(std::ranges::find(list_, name, &Covariate::column) - list_.begin());
    }
    computed_[v] = std::ranges::count(sources_[v], list_.size()) == 0;
    if (computed_[v]) continue;
    const VariableRecipe* fitted = recipe_.Find(spec.label);
    const bool is_factor = !fitted->levels.empty();
    const std::string name = is_factor ? spec.label : Deparse(spec.input);
    const auto same = std::ranges::find_if(list_, [&](const Covariate& other) {
      return other.name == name && other.factor == nullptr && !is_factor;
    });
    sources_[v] = {static_cast<size_t>(same - list_.begin())};
    if (same == list_.end()) list_.push_back({name, v, "", is_factor ? fitted : nullptr});
  }
}

void Covariates::FindEffects(const FitResult& fit) {
  std::set<std::string> active;
  for (const Coefficient& coefficient : fit.coefficients) {
    if (coefficient.value != 0 || coefficient.state == CoefficientState::kNoEvents) {
      active.insert(coefficient.term);
    }
  }
  for (const PredictorPlan& predictor : plan_.predictors) {
    for (const Term& term : predictor.terms) {
      std::string label;
      for (const int v : term.variables) {
        label += (label.empty() ? "" : ":") + plan_.variables[v].label;
      }
      if (!active.contains(label)) continue;
      NoteSmoothByFactor(term);
      for (const int v : term.variables) {
        for (const size_t c : sources_[v]) {
          list_[c].has_effect = true;
          list_[c].is_curved |= IsBasis(plan_.variables[v]);
        }
      }
    }
  }
}

void Covariates::NoteSmoothByFactor(const Term& term) {
  for (const int smooth : term.variables) {
    if (plan_.variables[smooth].transform != Transform::kSmooth) continue;
    for (const int other : term.variables) {
      if (sources_[other].size() != 1 || list_[sources_[other][0]].factor == nullptr) continue;
      for (const size_t c : sources_[smooth]) {
        if (list_[c].factor == nullptr) list_[c].by = sources_[other][0];
      }
    }
  }
}

std::vector<double> Covariates::ValuesIn(const ListedRows& rows, const Covariate& covariate) const {
  const VariableSpec& spec = plan_.variables[covariate.variable];
  if (covariate.factor == nullptr && !covariate.column.empty()) {
    return rows.Read(table_.Require(covariate.column, spec.key));
  }
  return ValuesOfVariable(
      FittedVariable(spec, *recipe_.Find(spec.label), rows.Gather(table_, spec.input)));
}

std::vector<Variable> Covariates::MakeVariables(std::span<const std::vector<double>> values) const {
  Table table{.rows = values[0].size(), .day_columns = table_.day_columns};
  table.date_formats = table_.date_formats;
  for (const auto& [column, format] : recipe_.date_formats) {
    if (!format.empty()) table.date_formats.emplace(column, format);
  }
  for (size_t c = 0; c < list_.size(); ++c) {
    const Covariate& covariate = list_[c];
    const Column column = MadeUpColumn(MadeUpName(c), covariate, values[c]);
    table.columns.push_back(column);
    if (covariate.column.empty()) continue;
    table.columns.push_back(column.Renamed(covariate.column));
    if (covariate.factor == nullptr || table_.Find(covariate.column)->is_factor()) continue;
    std::vector<double> numbers = values[c];
    for (double& number : numbers) {
      number = LabelNumber(covariate.factor->levels[static_cast<size_t>(number)]).value_or(NAN);
    }
    table.columns.back() = Column::Numeric(covariate.column, numbers);
  }
  std::vector<Variable> variables;
  for (size_t v = 0; v < plan_.variables.size(); ++v) {
    VariableSpec spec = plan_.variables[v];
    VariableRecipe fitted = *recipe_.Find(spec.label);
    if (!computed_[v]) spec.input = {Expression::Kind::kName, MadeUpName(sources_[v][0])};
    if (!computed_[v] && !fitted.levels.empty()) {  // The input holds the levels themselves.
      spec.transform = Transform::kFactor;
      spec.levels.clear();
      fitted.numeric_levels = false;
    }
    variables.push_back(FittedVariable(spec, fitted, table));
  }
  return variables;
}

AppliedRecipe Covariates::MakeRows(std::span<const std::vector<double>> values) const {
  const size_t size = values[0].size();
  const std::vector<Variable> variables = MakeVariables(values);
  const std::shared_ptr<RowState> states = AllocateArray<RowState>(size);
  std::fill_n(states.get(), size, RowState::kUnusable);
  RowSet rows(size);
  const auto mark = [&](RowState state) {
    for (size_t i = 0; i < rows.size(); ++i) states.get()[rows[i]] = state;
  };
  for (const Variable& variable : variables) {
    const std::vector<double> found = ValuesOfVariable(variable);
    rows = DropRows(rows, [&](const RowBatch& batch, uint8_t* drop) {
      for (size_t i = 0; i < batch.rows.size; ++i) {
        drop[i] = std::isfinite(found[batch.rows[i]]) ? 0 : 1;
      }
    });
  }
  mark(RowState::kNoEvents);
  AppliedRecipe made{size, states};
  CellCodes codes({rows, size});
  for (const auto& [index, decides_zero] : SearchedParameters(model_)) {
    const EventlessCells eventless(plan_.predictors[index], variables, recipe_.without_events);
    if (decides_zero) {
      rows = eventless.DropFrom(rows, codes);
    } else {
      made.at_most_one = eventless.Mark(codes);
    }
  }
  mark(RowState::kUsable);
  made.frame.rows = rows;
  made.frame.designs.resize(plan_.predictors.size());
  AssembleDesigns(plan_, variables, recipe_.without_events, codes, made.frame.designs);
  return made;
}

}  // namespace renewfit
