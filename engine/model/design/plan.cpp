#include "engine/model/design/plan.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

namespace renewfit {
namespace {

std::optional<Expression> SumOfOffsets(const std::vector<Expression>& offsets) {
  if (offsets.empty()) return std::nullopt;
  Expression sum{Expression::Kind::kChain, "", 0, offsets};
  for (Expression& operand : sum.operands) operand.tag = '+';
  sum.operands[0].tag.clear();
  return offsets.size() == 1 ? sum.operands[0] : sum;
}

std::vector<std::string> DotColumnsOf(const ModelSpec& spec, const Expression& response,
                                      std::span<const std::string> columns) {
  std::vector<std::string> taken = {"", spec.exposure_column, spec.weights, spec.censored,
                                    spec.subject};
  CollectColumns(response, taken);
  std::vector<std::string> rest(columns.begin(), columns.end());
  std::erase_if(rest, [&](const std::string& name) { return std::ranges::count(taken, name) > 0; });
  return rest;
}

// The variable's index in the plan, to which it is added unless an earlier formula has it.
int ShareVariable(const Expression& variable, const std::string& key, ModelPlan& plan,
                  std::map<std::string, int>& indices) {
  const auto [entry, added] = indices.emplace(Deparse(variable), indices.size());
  if (!added) return entry->second;
  if (entry->first == Deparse(plan.response)) {
    RefuseKey(key, fmt::format("{} is the response, so it cannot be a covariate", Quote(variable)));
  }
  plan.variables.push_back(ReadVariableSpec(variable, key));
  return entry->second;
}

// Fills in the plan's last predictor.
void AddPredictorTerms(const Formula& formula, ModelPlan& plan,
                       std::map<std::string, int>& indices) {
  PredictorPlan& predictor = plan.predictors.back();
  predictor.intercept = formula.intercept;
  predictor.offset = SumOfOffsets(formula.offsets);
  predictor.terms = formula.terms;
  std::vector<int> shared(formula.variables.size(), -1);
  for (Term& term : predictor.terms) {
    for (int& variable : term.variables) {
      if (shared[variable] < 0) {
        shared[variable] = ShareVariable(formula.variables[variable], predictor.key, plan, indices);
      }
      variable = shared[variable];
    }
  }
  for (size_t i = 0; i < shared.size(); ++i) {
    if (shared[i] >= 0) continue;
    plan.removed.push_back(ReadVariableSpec(formula.variables[i], predictor.key));
  }
}

}  // namespace

ModelPlan PlanModel(const Model& model, std::span<const std::string> columns) {
  ModelPlan plan;
  std::map<std::string, int> indices;  // Of the plan's variables, by label.
  const auto dot = [&](const Expression* response) {
    plan.dot_columns =
        DotColumnsOf(model.spec, response != nullptr ? *response : plan.response, columns);
    return plan.dot_columns;
  };
  for (const Parameter& parameter : model.parameters) {
    const Formula formula = ParseFormula(parameter.formula, parameter.key, dot);
    const bool main = plan.predictors.empty();
    if (formula.response.has_value() != main) {
      RefuseKey(parameter.key, main ? "the counts must stand before '~', as in claims ~ age"
                                    : "nothing may stand before '~', as in ~ age");
    }
    if (formula.response) plan.response = *formula.response;
    plan.predictors.push_back({parameter.name, parameter.key});
    if (!parameter.fixed) AddPredictorTerms(formula, plan, indices);
  }
  return plan;
}

}  // namespace renewfit
