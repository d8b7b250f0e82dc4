// What a job gives: all that is kept of each fit.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "engine/predict/applied_model.h"
#include "job/spec.h"
#include "solvers/diagnostics/diagnostics.h"
#include "solvers/fit/result.h"
#include "solvers/inference/bootstrap/replicates.h"
#include "solvers/inference/wald.h"

namespace renewfit {

// Of an input file. Differs after any change of size or modification time, and after any change of
// content in a file of up to 1 MiB. Of a larger file it hashes 256 evenly spaced blocks of 4 KiB,
// the first and last included, so it misses an edit between them that keeps the size and restores
// the time.
struct Fingerprint {
  std::string path;  // Absolute.
  uint64_t bytes = 0;
  std::string modified;  // In UTC, to the nanosecond.
  std::string sample_hash;

  bool operator==(const Fingerprint&) const = default;
};

// What is found out about a fit, beyond its estimates.
struct Postestimation {
  Inference inference;
  std::vector<Replicate> replicates;  // Behind inference.bootstrap.
  std::optional<Diagnostics> diagnostics;
  std::optional<Comparison> comparison;  // Of a list of families.
};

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
  JobSpec config;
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
  Postestimation postestimation;  // Written for people and their scripts, and not read back.
  std::string segment;            // The value of config.by in its rows.

  // With sampling weights it is design-based, and does not change with their scale.
  double aic() const;
  // Counts the sum of the weights, so that weights equal repeated rows. NaN with sampling weights.
  double bic() const;
  // At the config's confidence level.
  std::vector<Estimate> estimates() const;
  // Whether it may replace the last good model.
  bool good() const { return fit.status != FitStatus::kNotConverged && limits_exceeded.empty(); }
};

struct NamedModel {
  std::string name;
  SavedModel model;
};

struct SegmentFit {
  std::string segment;
  std::string failure;               // Why there is no model.
  SavedModel model;                  // Of a list of families, the best by AIC.
  std::vector<NamedModel> families;  // Those of a list that could be fitted.

  // Why there is no good model; empty if there is one.
  std::string Problem() const;
};

// By each segment's place among all. A job without `by` has one, which has no label.
using Results = std::map<size_t, SegmentFit>;

// The model as prediction and simulation take it.
AppliedModel ForPrediction(const SavedModel& saved);

// In the order of their enums.
std::span<const std::string> StatusNames();
std::span<const std::string> CoefficientStateNames();

}  // namespace renewfit
