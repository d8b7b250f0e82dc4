// The variances of random effects that maximise Laplace's approximation.
#pragma once

#include <vector>

#include "solvers/fit/maximise/ascent.h"

namespace renewfit {

class Variances {
 public:
  // `levels` is null without groupings.
  explicit Variances(Levels* levels) : levels_(levels) {}

  bool empty() const { return levels_ == nullptr || levels_->variances.size() == 0; }

  // Takes a step of Fisher scoring, which the last step corrects. Returns false, and changes
  // nothing, if the variances are at their best for `maximum`.
  bool Update(Objective& objective, const Maximum& maximum);

  // Adds to the maximum's information what the evaluations leave out: the curvature of the
  // determinant, and that the variances follow the coefficients. Both act on each parameter as a
  // whole, so a few differences of the gradient find them. Returns the standard error of each log
  // variance, which is NaN for a variance of 0.
  Eigen::VectorXd CompleteInformation(Objective& objective, Maximum& maximum);

  // Whether the variance of this random grouping, from 0, is as good as 0.
  bool IsZero(int random) const;

 private:
  Levels* levels_;
  Eigen::VectorXd earlier_variances_, earlier_slope_;
  double log_reach_ = INFINITY;
};

}  // namespace renewfit
