// The maxima of a likelihood less an elastic net, for one lambda after another.
//
// Each is found by proximal Newton steps. The likelihood is only evaluated again when its quadratic
// model no longer reaches, so most points of a path cost no pass over the rows.
#pragma once

#include "solvers/fit/maximise/ascent.h"

namespace renewfit {

// The likelihood near one point.
class Quadratic {
 public:
  explicit Quadratic(Point point);

  const Eigen::VectorXd& centre() const { return centre_; }
  const Eigen::MatrixXd& information() const { return information_; }
  double ValueAt(const Eigen::VectorXd& position) const;
  Eigen::VectorXd SlopeAt(const Eigen::VectorXd& position) const;

 private:
  Eigen::VectorXd centre_, slope_;
  double value_;
  Eigen::MatrixXd information_;
};

class NetPath {
 public:
  // `spreads` holds the standard deviation of each penalised column, and 0 for the others. `weight`
  // is that of the objective's rows. Throws NumericalError if `start` is unusable.
  NetPath(Objective& objective, const Eigen::VectorXd& spreads, double alpha, double weight,
          const Eigen::VectorXd& start, int max_iterations);

  // The least lambda at which a pure lasso keeps all penalised coefficients at 0, as the start
  // must.
  double LargestLambda() const;

  // Ends when the quadratic model's error is below `error`, in standard errors.
  Ending Solve(double lambda, double error);
  // After that: puts each shape that presses against a limit on it, and solves again.
  Maximum Finish(double lambda, double error);

  const Eigen::VectorXd& position() const { return position_; }
  const Quadratic& model() const { return model_; }
  // The degrees of freedom that the penalty takes away: 1 for a coefficient at 0, and a share for
  // those that a ridge shrinks.
  double Shrinkage(double lambda) const;

 private:
  double Penalty(double lambda, const Eigen::VectorXd& position) const;
  Eigen::VectorXd Peak(double lambda, double error) const;
  bool StepTowards(double lambda, const Eigen::VectorXd& peak);

  Objective& objective_;
  const Coordinates& coordinates_;
  // The penalties on the coefficients at a lambda of 1: of a pure lasso, and of this net's parts.
  Eigen::VectorXd sizes_, lasso_, ridge_;
  Eigen::VectorXd low_, high_;
  std::vector<int> follower_;
  Eigen::VectorXd position_;
  Quadratic model_;
  int iterations_ = 0;
  int max_iterations_;
  Eigen::VectorXd last_step_;
};

}  // namespace renewfit
