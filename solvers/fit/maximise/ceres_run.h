// One run of Ceres on one face, in the coordinates that a Newton step whitens.
#pragma once

#include <optional>

#include "solvers/fit/maximise/objective.h"

namespace renewfit {

struct CeresPlan {
  double share;  // Of the Newton step, which is Ceres' first trial.
  int iterations;
  double distance;  // The run ends once the optimum seems well within this many standard errors.
  bool with_information;
};

struct CeresOutcome {
  std::optional<Point> best;  // Nothing if no trial was higher than the start.
  int iterations = 0;
};

// `first` is that first trial, if it has been evaluated already.
CeresOutcome RunCeres(Objective& objective, const Point& start, const NewtonStep& newton,
                      const CeresPlan& plan, std::optional<Point> first);

}  // namespace renewfit
