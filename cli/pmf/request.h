// The options of `pmf`, as typed and as checked.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "engine/model/model.h"

namespace renewfit {

// Numbers stay text here, so that one reader gives all of them the same rules and messages.
struct PmfArguments {
  std::string family;
  std::string survival;
  std::string first_family;
  std::vector<std::string> parameters;  // NAME=VALUE
  std::string process = "ordinary";
  bool zero_truncated = false;
  std::string time = "1";
  std::optional<std::string> max_count, counts;
  std::string method = "curves";
  std::optional<std::string> steps, extrapolation, tolerance, draws, seed;
  bool diagnostics = false;
};

struct MonteCarloOptions {
  uint64_t draws = 1'000'000;
  uint64_t seed = 1;
};

struct PmfRequest {
  Model model;
  std::vector<double> parameters;  // Model::parameters, on the canonical scale.
  double time = 1;
  std::vector<int> counts;  // In the order given.
  ProbabilityOptions options;
  std::optional<MonteCarloOptions> monte_carlo;  // Replaces `options`.
  std::vector<std::string> warnings;             // About options that have no effect.
};

// Throws ConfigError, naming the option.
PmfRequest ReadPmfRequest(const PmfArguments& arguments);

}  // namespace renewfit
