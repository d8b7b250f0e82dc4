// The columns that a model names, and their place in a frame and in its scan.
#pragma once

#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/formula/variables/variable.h"
#include "engine/model/design/plan.h"
#include "engine/model/frame/frame.h"
#include "engine/model/frame/scan.h"

namespace renewfit {

// Collects which of a table's columns are needed. An unknown one is a ConfigError that names `key`.
class NeededColumns {
 public:
  explicit NeededColumns(std::span<const std::string> columns);

  bool Has(const std::string& name) const { return known_.contains(name); }
  // Whether the table has every column of the expression.
  bool Has(const Expression& expression) const;
  // Checks its columns without needing them.
  void Check(const Expression& expression, std::string_view key) const;
  void Add(const Expression& expression, std::string_view key);
  // An empty name adds nothing.
  void Add(const std::string& name, std::string_view key);
  // Covariates, offsets and the exposure.
  void AddPredictors(const Model& model, const ModelPlan& plan);
  std::vector<std::string> InTableOrder() const;

 private:
  std::span<const std::string> columns_;
  std::set<std::string> known_;
  std::set<std::string> needed_;
};

// What model.exposure stands for: one of `columns`, or else an expression over them.
std::optional<Expression> ExposureExpression(const ModelSpec& spec,
                                             std::span<const std::string> columns);

// Puts columns into a frame, and their checks into the rules of a scan.
struct FrameColumns {
  const Model& model;
  const ModelPlan& plan;
  const Table& table;
  RowSet rows;

  // Counts, censoring and, if the table has them, weights.
  void AddOutcome(Frame& frame, ScanRules& rules) const;
  void AddExposure(Frame& frame, ScanRules& rules) const;
  // Gives the frame its designs, with only their offsets.
  void AddCovariates(std::span<const Variable> variables, Frame& frame, ScanRules& rules) const;
};

// Adds the rules for the inputs of these variables.
void CheckVariables(std::span<const Variable> variables, ScanRules& rules);

// The rules that all of these are finite.
ScanRules FiniteRules(const std::vector<Column>& computed);

}  // namespace renewfit
