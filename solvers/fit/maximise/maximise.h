// The search for the highest peaks, from several starts and with a test of each bound.
#pragma once

#include <vector>

#include "solvers/fit/maximise/ascent.h"

namespace renewfit {

struct Start {
  Eigen::VectorXd position;  // One at a limit first leads to the maximum of that limit.
  // An earlier information, which saves the first Hessian where those are dear.
  Information information;
  // Whether both are a subsample's, which saves one or two Hessians even where they are cheap.
  bool from_subsample = false;
  int iterations = 0;  // Spent on all rows so far.
  // The limits that an earlier ascent on all rows has ended on, and has tested.
  std::optional<std::vector<Bound>> tested;
  // A coefficient that stays where it is until the others have found the maximum of that model.
  int pinned = -1;
  // Whether it is dear, and only worth following while the data leave that coefficient vague.
  bool long_shot = false;
  // Whether it only keeps a fit from ending below a simpler model, and is dropped unless it leads.
  bool safeguard = false;
};

// The peaks that lie apart and not far behind, as the plan's rough distance measures both, with the
// highest first. Of two that tie, the earlier start wins. None if no start is usable.
std::vector<Maximum> Maximise(Objective& objective, const std::vector<Start>& starts,
                              const AscentPlan& plan);

}  // namespace renewfit
