// Predictions for a range of a table's rows.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "engine/predict/applied_model.h"

namespace renewfit {

class History;

// What is wanted besides the mean and the variance. All of it describes the count before any
// censoring and, for a zero-truncated model, given that it is not 0.
struct PredictOptions {
  bool std_error = false;  // Of the mean, by the delta method. Needs the covariance.
  std::optional<int> max_count;
  std::vector<int> at_least;
  std::vector<double> quantiles;
  // These two need the response. The log-likelihood includes the row's weight.
  bool log_likelihood = false;
  bool residuals = false;
  uint64_t seed = 1;  // Of the randomised quantile residuals.
  UnseenLevels unseen = UnseenLevels::kError;

  // Makes every column conditional on the past of the row's subject, and adds its `multiplier`. It
  // was made for the table that is predicted, and excludes `std_error`.
  std::shared_ptr<const History> history;

  bool needs_response() const { return log_likelihood || residuals; }
};

// The names of the columns, in order.
std::vector<std::string> PredictionNames(const PredictOptions& options);

// Writes `size` values to each column of `out`, for the rows from `first` on. What cannot be
// predicted is NaN. The result does not depend on the number of threads, and needs no other rank.
// Throws as AppliedModel::Apply does.
Gaps PredictRows(const AppliedModel& fitted, const Table& table, const PredictOptions& options,
                 size_t first, size_t size, std::span<double* const> out);

}  // namespace renewfit
