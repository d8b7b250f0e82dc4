// What tests and bootstraps find. Whatever cannot be computed is NaN.
#pragma once

#include <cmath>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace renewfit {

enum class BootstrapType { kCase, kParametric };

struct ReplicateTally {
  int replicates = 0;  // The failed ones included.
  int failed = 0;
  std::map<std::string, int> failures;  // By cause.
};

struct BootstrapEstimate {
  double std_error = NAN;
  double ci_lower = NAN;  // Percentiles.
  double ci_upper = NAN;
  int replicates = 0;  // Those that gave this coefficient a finite estimate.
};

struct BootstrapSummary {
  BootstrapType type = BootstrapType::kCase;
  ReplicateTally tally;
  std::vector<BootstrapEstimate> coefficients;  // As FitResult::coefficients.
};

// The likelihood-ratio test of a model against a simpler one that it contains.
struct RatioTest {
  std::string name;        // `dispersion`, `frailty`, `first_wait` or `zero_inflation`.
  std::string hypothesis;  // The simpler model in words: "shape = 1 (Poisson)".
  double null_log_likelihood = NAN;
  double statistic = NAN;  // Twice the gain in log-likelihood.
  int degrees_of_freedom = 0;
  // The simpler model lies on the edge of the other, so `p` comes from an equal mixture of the
  // chi-squared laws with these degrees of freedom and with one fewer.
  bool boundary = false;
  double p = NAN;
  double bootstrap_p = NAN;
  ReplicateTally bootstrap;  // Without replicates unless one was asked for.
  std::string note;          // Why there is no `p`, or what to bear in mind.
};

// The test that all coefficients of a term are 0.
struct WaldTest {
  std::string term;  // PARAMETER:TERM.
  double statistic = NAN;
  int degrees_of_freedom = 0;
  double p = NAN;
  std::string note;
};

struct Inference {
  std::vector<RatioTest> ratio_tests;
  std::vector<WaldTest> wald_tests;
  std::optional<BootstrapSummary> bootstrap;
};

// A model's place among several that were fitted to the same rows.
struct RankedModel {
  std::string name;
  std::string status;  // As in model.json, or `failed`.
  double log_likelihood = NAN;
  double degrees_of_freedom = 0;  // The effective ones of a penalised fit.
  double aic = NAN;
  double bic = NAN;
  double holdout_log_score = NAN;
  std::string failure;
};

struct NestedPair {
  std::string smaller;
  std::string larger;
  RatioTest test;  // Without name and hypothesis.
};

struct Comparison {
  std::vector<RankedModel> models;  // By AIC; those that did not converge come last.
  std::vector<NestedPair> tests;
};

}  // namespace renewfit
