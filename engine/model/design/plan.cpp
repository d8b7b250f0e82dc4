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

void AddGroupings(const Formula& formula, const Parameter& parameter, ModelPlan& plan) {
  for (const GroupingTerm& term : formula.groupings) {
    if (plan.predictors.size() > 1) {
      RefuseKey(parameter.key,
                "absorbed and random effects belong in model.formula, and act on "
                "the family's first parameter");
    }
    if (parameter.fixed || !IsCanonical(parameter.link, parameter.positive)) {
      RefuseKey(parameter.key,
                fmt::format("absorbed and random effects need {} to be free and to have its usual "
                            "link, under which any effect is possible",
                            parameter.name));
    }
    GroupingPlan& grouping = plan.groupings.emplace_back(GroupingPlan{term.Label(), term.random});
    for (const Expression& factor : term.factors)
      grouping.variables.push_back(ReadGroupingSpec(factor, parameter.key));
  }
}

void CheckElasticNet(const Model& model, const ModelPlan& plan) {
  const auto refuse = [](std::string_view reason) { RefuseKey("model.penalty", reason); };
  if (plan.HasSmooths() || plan.HasRandomEffects()) {
    refuse(
        "smooths and random effects estimate their penalties from the curvature of the "
        "likelihood, which the kinks of an elastic net rule out; use ns() and factor() there");
  }
  if (!plan.groupings.empty() && !model.spec.penalty->lambda) {
    refuse(
        "cross-validation cannot score a row whose absorbed level lies in its fold alone; give "
        "lambda as a number, or use factor()");
  }
  for (size_t p = 0; p < plan.predictors.size(); ++p) {
    const Parameter& parameter = model.parameters[p];
    if (plan.predictors[p].penalised &&
        (!plan.predictors[p].intercept || !IsCanonical(parameter.link, parameter.positive))) {
      refuse(
          fmt::format("it draws {} towards a constant, so that needs an intercept and its usual "
                      "link",
                      parameter.name));
    }
  }
}

}  // namespace

bool ModelPlan::HasRandomEffects() const {
  return std::ranges::any_of(groupings, &GroupingPlan::random);
}

bool ModelPlan::HasSmooths() const {
  return std::ranges::count(variables, Transform::kSmooth, &VariableSpec::transform) > 0;
}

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
    AddGroupings(formula, parameter, plan);
    if (parameter.fixed) continue;
    AddPredictorTerms(formula, plan, indices);
    plan.predictors.back().penalised = model.spec.penalty && parameter.role == Role::kTimeScale;
  }
  if (model.shares_frailty() && !plan.groupings.empty()) {
    RefuseKey(
        "model.subject",
        "a shared frailty is integrated over each subject's rows, which absorbed or random effects "
        "would tie to other subjects; write (1 | subject) in its place, or use factor()");
  }
  if (model.spec.penalty) CheckElasticNet(model, plan);
  return plan;
}

}  // namespace renewfit
