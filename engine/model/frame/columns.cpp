#include "engine/model/frame/columns.h"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>

#include "engine/base/errors.h"
#include "engine/base/wording.h"
#include "engine/formula/parser.h"
#include "engine/formula/program/compile.h"
#include "engine/formula/program/factors.h"
#include "engine/table/batches/reduce_simd.h"
#include "engine/table/labels.h"

namespace renewfit {
namespace {

Expression NameExpression(const std::string& name) { return {Expression::Kind::kName, name}; }

// The column itself where its values or codes are the flags. A label that is none becomes -1.
InputColumn CensoringInput(const Column& column, const RowDomain& domain) {
  if (!column.is_factor()) return {column, {column}};
  std::vector<double> flags;
  for (const std::string& level : column.levels()) {
    flags.push_back(FlagValue(level).value_or(LabelNumber(level).value_or(-1)));
  }
  if (flags == std::vector{0.0, 1.0}) return {column, {column}};
  Program program;
  AppendLookUp(column, std::move(flags), NAN, program);
  return {RunProgram(program, column.name(), domain), {column}};
}

// A count, an exposure or a weight, which a date by itself cannot be.
InputColumn AmountInput(const Expression& expression, const FrameColumns& columns,
                        std::string_view key) {
  InputColumn input = NumericInput(expression, columns.table, columns.rows, key);
  if (!input.computed && !input.date_formats.empty()) {
    throw DataError(fmt::format("{}: column {} holds dates; write a difference, as in end - start",
                                key, QuoteLabel(input.sources[0].name())));
  }
  return input;
}

// The whole number that a value is but for rounding, even to single precision; else the value.
double WithoutRoundingError(double value) {
  constexpr double kMostError = 1e-3;
  const double whole = std::nearbyint(value) + 0.0;
  const double allowed = 2 * std::numeric_limits<float>::epsilon() * std::max(whole, 1.0);
  return std::abs(value - whole) <= std::min(allowed, kMostError) ? whole : value;
}

// The column itself, unless some count needs rounding.
Column RoundedCounts(const Column& counts, const RowDomain& domain) {
  if (counts.storage() != Storage::kFloat64 && counts.storage() != Storage::kFloat32) return counts;
  std::atomic<bool> inexact = false;
  ForEachBatch(domain.rows, [&](const RowBatch& batch) {
    BatchOf<double> scratch;
    const double* values = counts.Read(batch.rows, scratch.data());
    if (AllKeepRule(values, batch.rows.size, {0, INFINITY, true})) return;
    const auto moves = [](double value) {
      return std::islessgreater(WithoutRoundingError(value), value);
    };
    if (std::any_of(values, values + batch.rows.size, moves)) inexact = true;
  });
  if (!inexact) return counts;
  return domain.Numbers(counts.name(), [&](const RowBatch& batch, double* out) {
    const double* values = counts.Read(batch.rows, out);
    std::transform(values, values + batch.rows.size, out, WithoutRoundingError);
  });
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
  for (const GroupingPlan& grouping : plan.groupings) {
    for (const VariableSpec& variable : grouping.variables) Add(variable.input, variable.key);
  }
  for (const PredictorPlan& predictor : plan.predictors) {
    if (predictor.offset) Add(*predictor.offset, predictor.key);
  }
  if (const auto exposure = ExposureExpression(model.spec, columns_))
    Add(*exposure, "model.exposure");
}

std::vector<std::string> NeededColumns::InTableOrder() const {
  std::vector<std::string> names;
  std::ranges::copy_if(columns_, std::back_inserter(names),
                       [&](const std::string& name) { return needed_.contains(name); });
  return names;
}

std::optional<Expression> ExposureExpression(const ModelSpec& spec,
                                             std::span<const std::string> columns) {
  const std::string& text = spec.exposure_column;
  if (text.empty()) return std::nullopt;
  const bool computes = text.find_first_of("(+-*/") != std::string::npos;
  if (!computes || std::ranges::count(columns, text) > 0) return NameExpression(text);
  try {
    return ParseExpression(text, "model.exposure");
  } catch (const ConfigError&) {
    return NameExpression(text);  // Such as `time at risk (years)`.
  }
}

void FrameColumns::AddOutcome(Frame& frame, ScanRules& rules) const {
  const ModelSpec& spec = model.spec;
  rules.min_count = model.min_count();
  rules.max_count = model.max_count();
  InputColumn counts = AmountInput(plan.response, *this, "model.formula");
  counts.values = RoundedCounts(counts.values, {rows, table.rows});
  frame.counts = AddChecked(ColumnRole::kCount, std::move(counts), rules);
  if (!spec.weights.empty() && table.Find(spec.weights) != nullptr) {
    frame.weights =
        AddChecked(ColumnRole::kWeight,
                   AmountInput(NameExpression(spec.weights), *this, "model.weights"), rules);
    if (model.shares_frailty() && spec.has_sampling_weights())
      frame.subject_weights = frame.weights;
  }
  if (!spec.censored.empty()) {
    const Column& flags = table.Require(spec.censored, "model.censored");
    frame.censored =
        AddChecked(ColumnRole::kCensoring, CensoringInput(flags, {rows, table.rows}), rules);
  }
}

void FrameColumns::AddExposure(Frame& frame, ScanRules& rules) const {
  const auto exposure = ExposureExpression(model.spec, table.ColumnNames());
  if (!exposure) return;
  frame.exposure =
      AddChecked(ColumnRole::kExposure, AmountInput(*exposure, *this, "model.exposure"), rules);
}

void CheckVariables(std::span<const Variable> variables, ScanRules& rules) {
  for (const Variable& variable : variables) {
    AddChecked(ColumnRole::kCovariate, variable.input(), rules);
    if (const std::optional<Column>& restricted = variable.restricted()) {
      AddChecked(ColumnRole::kRestricted, {*restricted, variable.input().sources, true}, rules);
    }
  }
}

void FrameColumns::AddCovariates(std::span<const Variable> variables, Frame& frame,
                                 ScanRules& rules) const {
  CheckVariables(variables, rules);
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
