// The quadratic model of the likelihood at a point, on one face, as a factor that whitens it.
#pragma once

#include <Eigen/Core>
#include <vector>

#include "engine/likelihood/pass/information.h"

namespace renewfit {

// No step moves a combination of shapes further than this, since no quadratic model holds that far.
inline constexpr double kFullReach = 1.5;

// The coefficients that move. In those of a time scale the likelihood is nearly always concave; in
// those of shapes it often is not.
struct FreeSet {
  std::vector<int> indices;  // Time scales first.
  int time_scales = 0;       // How many those are.

  int size() const { return static_cast<int>(indices.size()); }
};

class NewtonStep {
 public:
  // `metric` gives the square of how far a step moves the predictors. Steps are orthogonal to the
  // columns of `held`. Where the information is not positive definite, or the step would move some
  // combination of shapes beyond the `reach`, the factor is that of a larger matrix. Less than the
  // full reach holds for the time scales too.
  NewtonStep(const Information& information, const Eigen::VectorXd& gradient,
             const Eigen::MatrixXd& metric, FreeSet free, const Eigen::MatrixXd& held,
             double reach);

  const Eigen::VectorXd& step() const { return step_; }
  // The length of the step in standard errors.
  double distance() const { return distance_; }
  // Whether the factor is that of the information itself.
  bool exact() const { return exact_; }
  // The least information on any combination of shapes, beside the metric.
  double weakest() const { return weakest_; }

  int size() const { return free_.size(); }
  // A gradient in whitened coordinates, and a whitened step in all coefficients.
  Eigen::VectorXd Whiten(const Eigen::VectorXd& gradient) const;
  Eigen::VectorXd Unwhiten(const Eigen::VectorXd& step) const;
  // The inverse in all coefficients, with zeros in the directions that are not free.
  Eigen::MatrixXd Inverse() const;

 private:
  // Takes the held directions out of each column.
  void Project(Eigen::Ref<Eigen::MatrixXd> columns) const;

  FreeSet free_;
  Eigen::Index all_;
  Eigen::MatrixXd held_;  // Orthonormal.
  Eigen::MatrixXd lower_;
  Eigen::VectorXd step_;
  double distance_ = 0;
  bool exact_ = true;
  double weakest_ = INFINITY;
};

}  // namespace renewfit
