#include "engine/frame/columns.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "engine/base/suggest.h"
#include "engine/formula/labels.h"
#include "engine/formula/program/factors.h"

namespace renewfit {
namespace {

Expression NameExpression(const std::string& name) { return {Expression::Kind::kName, name}; }

// The column itself where its values or codes are the flags. A label that is none becomes -1.
InputColumn CensoringInput(const Column& column, const RowDomain& domain) {
  if (!column.is_factor()) return {column, {column}};
  std::vector<double> flags;
  for (const std::string& level : column.levels()) {
    const std::string word = LowerCaseLabel(level);
    flags.push_back(word == "no" ? 0 : word == "yes" ? 1 : LabelNumber(word).value_or(-1));
  }
  if (flags == std::vector{0.0, 1.0}) return {column, {column}};
  Program program;
  AppendLookUp(column, std::move(flags), NAN, program);
  return {RunProgram(program, column.name(), domain), {column}};
}

Column AddChecked(ColumnRole role, InputColumn input, ScanRules& rules) {
  rules.columns.push_back({role, std::move(input)});
  return rules.columns.back().input.values;
}

}  // namespace

NeededColumns::NeededColumns(std::span<const std::string> columns)
    : columns_(columns), known_(columns.begin(), columns.end()) {}

bool NeededColumns::Has(const Expression& expression) const {
  std::vector<std::string> names;
  CollectColumns(expression, names);
  return std::ranges::all_of(names, [&](const std::string& name) { return Has(name); });
}

void NeededColumns::Check(const Expression& expression, std::string_view key) const {
  if (expression.kind == Expression::Kind::kName && !Has(expression.text)) {
    RefuseKey(key, fmt::format("the data have no column {}{}", QuoteLabel(expression.text),
                               Suggest(expression.text, columns_)));
  }
  for (const Expression& operand : expression.operands) {
    const bool compared = operand.tag == "==" || operand.tag == "!=";
    if (compared && operand.kind == Expression::Kind::kName && !Has(operand.text)) {
      RefuseKey(key, fmt::format("the data have no column {}; if it is a level, put it in quotes",
                                 QuoteLabel(operand.text)));
    }
    Check(operand, key);
  }
}

void NeededColumns::Add(const Expression& expression, std::string_view key) {
  Check(expression, key);
  std::vector<std::string> names;
  CollectColumns(expression, names);
  needed_.insert(names.begin(), names.end());
}

void NeededColumns::Add(const std::string& name, std::string_view key) {
  if (!name.empty()) Add(NameExpression(name), key);
}

void NeededColumns::AddPredictors(const Model& model, const ModelPlan& plan) {
  for (const VariableSpec& variable : plan.variables) Add(variable.input, variable.key);
  for (const PredictorPlan& predictor : plan.predictors) {
    if (predictor.offset) Add(*predictor.offset, predictor.key);
  }
  Add(model.spec.exposure_column, "model.exposure");
}

std::vector<std::string> NeededColumns::InTableOrder() const {
  std::vector<std::string> names;
  std::ranges::copy_if(columns_, std::back_inserter(names),
                       [&](const std::string& name) { return needed_.contains(name); });
  return names;
}

void FrameColumns::AddOutcome(Frame& frame, ScanRules& rules) const {
  const ModelSpec& spec = model.spec;
  rules.zero_truncated = spec.zero_truncated;
  frame.counts = AddChecked(ColumnRole::kCount,
                            NumericInput(plan.response, table, rows, "model.formula"), rules);
  if (!spec.weights.empty() && table.Find(spec.weights) != nullptr) {
    frame.weights =
        AddChecked(ColumnRole::kWeight,
                   NumericInput(NameExpression(spec.weights), table, rows, "model.weights"), rules);
  }
  if (!spec.censored.empty()) {
    const Column& flags = table.Require(spec.censored, "model.censored");
    frame.censored =
        AddChecked(ColumnRole::kCensoring, CensoringInput(flags, {rows, table.rows}), rules);
  }
}

void FrameColumns::AddExposure(Frame& frame, ScanRules& rules) const {
  const std::string& name = model.spec.exposure_column;
  if (name.empty()) return;
  frame.exposure =
      AddChecked(ColumnRole::kExposure,
                 NumericInput(NameExpression(name), table, rows, "model.exposure"), rules);
}

void FrameColumns::AddCovariates(std::span<const Variable> variables, Frame& frame,
                                 ScanRules& rules) const {
  for (const Variable& variable : variables) {
    AddChecked(ColumnRole::kCovariate, variable.input(), rules);
    if (const std::optional<Column>& restricted = variable.restricted()) {
      AddChecked(ColumnRole::kRestricted, {*restricted, variable.input().sources, true}, rules);
    }
  }
  for (const PredictorPlan& predictor : plan.predictors) {
    Design& design = frame.designs.emplace_back();
    if (!predictor.offset) continue;
    design.offset = AddChecked(ColumnRole::kCovariate,
                               NumericInput(*predictor.offset, table, rows, predictor.key), rules);
  }
}

ScanRules FiniteRules(const std::vector<Column>& computed) {
  ScanRules rules;
  for (const Column& column : computed) {
    AddChecked(ColumnRole::kCovariate, {column, {}, true}, rules);
  }
  return rules;
}

}  // namespace renewfit
