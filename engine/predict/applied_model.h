// A model with values for its coefficients, ready for another table.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "engine/formula/variables/recipe.h"
#include "engine/model/frame/apply.h"
#include "engine/model/model.h"

namespace renewfit {

struct AppliedModel {
  Model model;
  Recipe recipe;
  std::vector<std::string> names;  // PARAMETER:TERM, for the designs end to end.
  std::vector<double> coefficients;
  std::vector<double> covariance;  // By rows; may be empty.
  ProbabilityOptions probabilities;
  std::vector<double> runaways;  // As DeltaStdError takes them.

  // As ApplyRecipe. Also throws ConfigError when the designs do not have these coefficients.
  AppliedRecipe Apply(const Table& table, const ApplyOptions& options) const;
};

// Whether the row's count is 0 for certain.
inline bool IsCertainZero(const Model& model, RowState state) {
  return model.min_count() == 0 &&
         (state == RowState::kNoEvents || state == RowState::kZeroExposure);
}

// The rows that deserve a warning. The first three kinds have missing values.
struct Gaps {
  size_t unusable = 0;     // An input is missing, unseen or out of range.
  size_t extreme = 0;      // Some result is beyond the reach of the numerical methods.
  size_t unobserved = 0;   // They are predicted, but have no valid response to compare with.
  size_t at_most_one = 0;  // See AppliedRecipe::at_most_one.
  size_t unestimable = 0;  // Their values are missing too; see KeepEstimableRows.
  std::string first_fault;

  void Add(const Gaps& more);
};

// What the rows of `applied` lack before anything is computed.
Gaps GapsOf(const Model& model, const AppliedRecipe& applied);

}  // namespace renewfit
