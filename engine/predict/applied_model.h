// A model with values for its coefficients, ready for another table.
#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "engine/design/recipe.h"
#include "engine/frame/apply.h"
#include "engine/model/model.h"

namespace renewfit {

struct AppliedRows : AppliedRecipe {
  // Whether a usable row lies in a level without events that only the later waits of a modified
  // process have. At that level's limit those waits never end, so the count is 0 or 1.
  bool IsAtMostOne(size_t row) const {
    return later_states && later_states.get()[row] != RowState::kUsable;
  }

  // The states if such rows were unusable. Null where the model has no such level.
  std::shared_ptr<const RowState> later_states;
};

struct AppliedModel {
  Model model;
  Recipe recipe;
  std::vector<std::string> names;  // PARAMETER:TERM, for the designs end to end.
  std::vector<double> coefficients;
  std::vector<double> covariance;  // By rows; may be empty.
  ProbabilityOptions probabilities;

  // As ApplyRecipe, but keeps the rows that have at most one event. Also throws ConfigError when
  // the designs do not have these coefficients.
  AppliedRows Apply(const Table& table, const ApplyOptions& options) const;
};

// Whether the row's count is 0 for certain.
inline bool IsCertainZero(const Model& model, RowState state) {
  return !model.spec.zero_truncated &&
         (state == RowState::kNoEvents || state == RowState::kZeroExposure);
}

// The rows that deserve a warning. The first three kinds have missing values.
struct Gaps {
  size_t unusable = 0;     // An input is missing, unseen or out of range.
  size_t extreme = 0;      // Some result is beyond the reach of the numerical methods.
  size_t unobserved = 0;   // They are predicted, but have no valid response to compare with.
  size_t at_most_one = 0;  // See AppliedRows.
  std::string first_fault;

  void Add(const Gaps& more);
};

// What the rows of `applied` lack before anything is computed.
Gaps GapsOf(const Model& model, const AppliedRows& applied);

}  // namespace renewfit
