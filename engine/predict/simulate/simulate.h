// Counts for a table's rows, made by drawing waits.
#pragma once

#include <cstdint>
#include <string>

#include "engine/predict/applied_model.h"

namespace renewfit {

struct SimulateOptions {
  uint64_t seed = 1;
  UnseenLevels unseen = UnseenLevels::kError;
};

// Writes `size` counts, before any censoring, for the rows from `first` on; NaN where there is
// none. Each block of rows has its own seed, so the thread count does not matter. Throws as
// AppliedModel::Apply does, and ConfigError for an equilibrium process without a mean wait.
Gaps SimulateRows(const AppliedModel& fitted, const Table& table, const SimulateOptions& options,
                  size_t first, size_t size, double* out);

// The column that the model's formula has on its left, or `count` if that is an expression.
std::string ResponseName(const Model& model, const Recipe& recipe);

}  // namespace renewfit
