// What a fit is asked to do.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "engine/model/spec.h"
#include "engine/table/column.h"
#include "solvers/fit/starts/progress.h"

namespace renewfit {

enum class Covariance { kHessian, kSandwich, kCluster, kQuasi };

inline bool IsRobust(Covariance covariance) {
  return covariance == Covariance::kSandwich || covariance == Covariance::kCluster;
}

struct FitOptions {
  ProbabilityOptions probabilities;
  int max_iterations = 500;
  // A fit takes kQuasi for kHessian, and leaves the scaling to ScaleByDispersion.
  Covariance covariance = Covariance::kHessian;
  // For kCluster: a factor that is valid on the frame's rows, with the same levels on every rank.
  std::optional<Column> cluster;
  std::optional<Column> second_cluster;  // The same, for two-way clusters.
  std::optional<WarmStart> warm_start;
  // Called between iterations, on every rank at the same points. It may throw to stop the fit.
  std::function<void(const FitProgress&)> progress;
};

}  // namespace renewfit
