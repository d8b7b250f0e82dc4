// The ascent from one point to the highest point of a face, in rounds of Ceres.
#pragma once

#include <functional>
#include <optional>

#include "solvers/fit/maximise/objective.h"

namespace renewfit {

// A linear predictor whose standard error is above this is not pinned down.
inline constexpr double kLargestError = 50;

// Of the curves, in an ascent that only finds a start.
inline constexpr double kRoughTolerance = 1e-7;

enum class Ending {
  kOptimum,
  kFlat,   // Nothing is left to gain, but some combination of coefficients is not pinned down.
  kStuck,  // No step gains what the slope promises.
  kOutOfIterations,
  kAbandoned,
};

// Distances are in standard errors, and movements in units of a linear predictor.
struct Maximum {
  Point point;
  std::vector<Bound> held;
  int iterations = 0;
  Ending ending = Ending::kStuck;
  Eigen::VectorXd step;  // The Newton step from there, and its length.
  double distance = 0;
  bool step_is_sound = false;  // Whether the quadratic model can be trusted over that step.

  Eigen::VectorXd Polished() const {
    return step_is_sound ? point.position + step : point.position;
  }
};

struct AscentPlan {
  int max_iterations = 0;
  // For a start value, which needs no proof: ends within this distance, once above `rough_floor`.
  double rough_distance = 0;
  double rough_floor = -INFINITY;
  std::function<void(int iteration, const Point& point, double distance)> progress;
  // Asked before each round, with the bound that its step would reach.
  std::function<bool(const Point& point, double distance, const std::optional<Bound>& ahead)>
      abandon;
};

// Differences of log-likelihood below this may be the error of the curves.
inline double Noise(const Point& point) { return 1e-9 + 2e-11 * std::abs(point.value); }

// Goes on from the point, bounds and iterations of `from`. A bound that is reached stays held. If
// the point lacks its information, the first steps go by an `earlier` one.
Maximum Ascend(Objective& objective, Maximum from, const AscentPlan& plan,
               const Information& earlier = {});

}  // namespace renewfit
