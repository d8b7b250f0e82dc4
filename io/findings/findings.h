// What a job finds out about a fit, beyond its estimates.
#pragma once

#include <optional>
#include <vector>

#include "solvers/diagnostics/diagnostics.h"
#include "solvers/inference/bootstrap/replicates.h"
#include "solvers/inference/results.h"

namespace renewfit {

struct Findings {
  Inference inference;
  std::vector<Replicate> replicates;  // Behind inference.bootstrap.
  std::optional<Diagnostics> diagnostics;
  std::optional<Comparison> comparison;  // Of a list of families.
};

}  // namespace renewfit
