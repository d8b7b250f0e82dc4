// A model as the user describes it: the `model` and `probabilities` sections of a config.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "engine/waits/link.h"

namespace renewfit {

// The largest count that curves are built for, and the largest that a closed form takes, up to
// which a double holds each count and its neighbours.
inline constexpr int kMaxCount = 1'000'000;
inline constexpr int64_t kMaxClosedFormCount = int64_t{1} << 52;

enum class Process { kOrdinary, kEquilibrium };
enum class Frailty { kNone, kGamma };
enum class WeightsKind { kFrequency, kSampling };

// The penalty of glmnet, on the standardised covariates of the time scales.
struct ElasticNet {
  double alpha = 1;              // The share of the lasso. The rest is ridge.
  std::optional<double> lambda;  // Chosen by cross-validation when absent.
  int folds = 10;
  uint64_t seed = 1;
};

// Parameters are named as in coefficients: `shape`, `first.scale`, `frailty`.
struct ModelSpec {
  std::string family;
  std::string formula;
  std::string survival;                     // For `custom`: an expression in t and `parameters`.
  std::vector<CustomParameter> parameters;  // For `custom`.
  std::string exposure_column;  // Or an expression; empty when every row has `exposure`.
  double exposure = 1;
  std::string weights;
  std::optional<WeightsKind> weights_kind;       // Frequencies, if the user has not said.
  std::map<std::string, std::string> reference;  // Factor to level.
  std::map<std::string, std::string> ancillary;  // Parameter to one-sided formula.
  std::map<std::string, std::string> first;      // The same for the first wait, without `first.`.
  std::string first_family;                      // Empty when it is `family`.
  Process process = Process::kOrdinary;
  Frailty frailty = Frailty::kNone;
  std::string subject;  // The column whose values tell which rows share a frailty.
  std::optional<int64_t> censor_at;
  std::string censored;
  bool zero_truncated = false;
  std::string zero_inflation;  // A one-sided formula for the logit of `zero`; empty for none.
  std::map<std::string, double> fixed;  // Parameter to value on the natural scale.
  // Parameter to value on the natural scale, or PARAMETER:TERM to a coefficient.
  std::map<std::string, double> start;
  std::map<std::string, Link> links;
  std::optional<ElasticNet> penalty;

  bool has_sampling_weights() const { return weights_kind == WeightsKind::kSampling; }
};

enum class Method { kAuto, kCurves, kDePril, kDirect, kChain, kSeries };
enum class Extrapolation { kNone, kRichardson, kRichardson3, kAitken };

struct ProbabilityOptions {
  Method method = Method::kAuto;
  std::optional<int> steps;  // The finest grid; chosen from the tolerance when absent.
  Extrapolation extrapolation = Extrapolation::kRichardson;
  // Of a log probability, as |error| / max(1, |value|). Each method has its own default.
  std::optional<double> tolerance;
};

}  // namespace renewfit
