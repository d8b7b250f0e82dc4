// Curves of an ordinary, modified or equilibrium renewal process, by convolution.
#pragma once

#include "engine/counts/curves/count_curves.h"

namespace renewfit {

// One curve per demand, in z and before any frailty. Adds the work done to
// `convolutions`. The cost follows the number of demands and the log of the largest count.
std::vector<Curve> RenewalCurves(const ShapeGroup& group, std::vector<Demand> demands,
                                 size_t& convolutions);

struct RenewalChain {
  std::vector<Curve> curves;
  double log_tilt = 0;  // The steepest that any of their left tails serves.
  size_t convolutions = 0;
};

// For a modified process: each demand's statistic if the first event opened the window. Demands and
// curves run along x, the variables are the shapes of later waits, and the left tails serve any
// ratio of time scales from the group's up. A query that FirstWaitAlone answers gets no curve.
RenewalChain CurvesAfterFirstEvent(const ShapeGroup& group, std::span<const Demand> demands);

}  // namespace renewfit
