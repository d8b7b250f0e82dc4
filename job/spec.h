// A job as the user describes it. io/config/options.cpp declares and describes every key.
#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "engine/model/frame/build.h"
#include "engine/model/spec.h"
#include "job/read_options.h"
#include "solvers/fit/options.h"
#include "solvers/inference/results.h"

namespace renewfit {

struct DataOptions : ReadOptions {
  std::string where;
  std::map<std::string, std::string> date_formats;
  MissingPolicy missing = MissingPolicy::kDrop;
};

struct SolverOptions {
  int max_iterations = FitOptions().max_iterations;
  std::filesystem::path warm_start;
};

struct BootstrapOptions {
  int replicates = 200;
  uint64_t seed = 1;
  BootstrapType type = BootstrapType::kCase;
};

// In the order of the enum.
std::span<const std::string> BootstrapTypeNames();

struct InferenceOptions {
  Covariance covariance = Covariance::kHessian;
  std::string cluster;
  std::string second_cluster;  // Of two-way clusters.
  double confidence_level = 0.95;
  std::optional<BootstrapOptions> bootstrap;
  std::optional<bool> tests;
  std::optional<BootstrapOptions> test_bootstrap;  // Parametric, whatever its `type`.
  std::vector<int64_t> cells;
  double holdout_fraction = 0;
  std::string holdout_where;
  uint64_t holdout_seed = 1;

  bool holds_out() const { return holdout_fraction > 0 || !holdout_where.empty(); }
};

struct ResultLimits {
  std::optional<double> max_drift;
  std::optional<double> max_row_change;
  std::optional<size_t> min_rows;
};

// Paths are ready to open from the working folder.
struct JobSpec {
  DataOptions data;
  ModelSpec model;
  std::vector<std::string> families;  // Of a list of two or more, whose first is model.family.
  ProbabilityOptions probabilities;
  SolverOptions solver;
  InferenceOptions inference;
  ResultLimits limits;
  std::string by;
  bool report = true;
  std::filesystem::path output = "results";
  std::optional<int> threads;
  std::optional<size_t> memory_limit;  // In bytes.
};

// One sentence for each setting that another one makes idle.
std::vector<std::string> IdleSettings(const JobSpec& config);

// One sentence for each kind of result that the job's design changes or leaves out.
std::vector<std::string> InferenceNotes(const JobSpec& config);

// The columns that the job names, in its own spelling, with repeats. Throws ConfigError for a
// formula or filter that does not parse.
std::vector<std::string> NamedColumns(const JobSpec& spec);

}  // namespace renewfit
