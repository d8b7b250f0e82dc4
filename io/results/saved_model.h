// All that is kept of a fit.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "engine/design/recipe.h"
#include "engine/frame/tally.h"
#include "io/config/config.h"
#include "io/findings/findings.h"
#include "io/results/fingerprint.h"
#include "solvers/fit.h"

namespace renewfit {

// How a fit differs from the model that it started from.
struct Drift {
  std::string previous_created;
  size_t previous_rows_used = 0;
  // For each coefficient, its change in units of its standard error; NaN where there is none.
  std::vector<double> std_errors;
  std::vector<std::string> added;  // Names of coefficients.
  std::vector<std::string> removed;

  // The coefficient that moved furthest, if any can be compared.
  std::optional<size_t> Largest() const;
};

// ResolveModel(config.model), `recipe` and fit.Values() are what prediction needs.
struct SavedModel {
  Config config;
  Recipe recipe;
  FitResult fit;  // Its `warnings` are those of the whole job.
  RowTally tally;
  std::string rows_hash;  // Equal for models that were fitted to the same rows.
  std::optional<Drift> drift;
  std::vector<std::string> limits_exceeded;  // One sentence each.
  std::vector<Fingerprint> inputs;
  std::string version;  // Of the program that fitted it.
  std::string created;  // In UTC.
  int threads = 1;
  std::vector<std::pair<std::string, double>> timings;  // Seconds for each step.
  Findings findings;    // Written for people and their scripts, and not read back.
  std::string segment;  // The value of config.by in its rows.

  double aic() const;
  // Counts the sum of the weights, so that weights equal repeated rows.
  double bic() const;
  // Whether it may replace the last good model.
  bool good() const { return fit.status != FitStatus::kNotConverged && limits_exceeded.empty(); }
};

// A coefficient as it is reported. Whatever cannot be estimated is NaN.
struct Estimate {
  double estimate;
  double std_error;
  double z;
  double p;  // Two-sided.
  double ci_lower;
  double ci_upper;
};

// Wald statistics for each coefficient, at the config's confidence level.
std::vector<Estimate> Estimates(const SavedModel& model);

// In the order of their enums.
std::span<const std::string> StatusNames();
std::span<const std::string> CoefficientStateNames();

}  // namespace renewfit
