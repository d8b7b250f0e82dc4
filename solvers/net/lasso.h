// The peak of a quadratic less the penalty of an elastic net, within a box.
#pragma once

#include <Eigen/Core>
#include <vector>

namespace renewfit {

// The quadratic has `slope` at `from`, and `information` is minus its second derivative. The
// penalty is the sum of lasso |x| + ridge x^2 / 2. A coordinate whose bounds are equal stays.
struct LassoProblem {
  const Eigen::MatrixXd& information;
  Eigen::VectorXd from, slope;
  Eigen::VectorXd lasso, ridge;
  Eigen::VectorXd low, high;
  // For each coordinate, a free one without a penalty that follows its moves, or -1. An intercept
  // does, which is as good as centring the columns.
  const std::vector<int>& follower;
};

// By coordinate descent, until no move is as long as `distance` standard errors.
Eigen::VectorXd SolveLasso(LassoProblem problem, double distance);

}  // namespace renewfit
