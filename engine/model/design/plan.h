// All formulas of a model, parsed and sharing their variables. Needs no data.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "engine/formula/terms.h"
#include "engine/formula/variables/spec.h"
#include "engine/model/model.h"

namespace renewfit {

struct PredictorPlan {
  std::string parameter;
  std::string key;
  bool intercept = false;
  std::vector<Term> terms;           // Their variables index ModelPlan::variables, in R's order.
  std::optional<Expression> offset;  // The sum of its offsets.
  bool penalised = false;            // The elastic net acts on all its terms.
};

struct GroupingPlan {
  std::string label;
  bool random = false;
  std::vector<VariableSpec> variables;
};

struct ModelPlan {
  Expression response;
  std::vector<VariableSpec> variables;    // Those of some term.
  std::vector<VariableSpec> removed;      // Those that only follow a minus sign.
  std::vector<PredictorPlan> predictors;  // One per parameter; empty for a fixed one.
  std::vector<std::string> dot_columns;
  std::vector<GroupingPlan> groupings;  // Of the first parameter.

  bool HasRandomEffects() const;
  bool HasSmooths() const;
};

// `.` stands for `columns` less the response, exposure, weights, censoring and subject. Throws
// ConfigError.
ModelPlan PlanModel(const Model& model, std::span<const std::string> columns);

}  // namespace renewfit
