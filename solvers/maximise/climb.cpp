#include "solvers/maximise/climb.h"

#include <ceres/gradient_problem.h>
#include <ceres/gradient_problem_solver.h>
#include <glog/logging.h>

#include <algorithm>
#include <mutex>

namespace renewfit {

// Minus the gain, scaled to have a unit gradient at the start. Ceres shortens a first step that is
// longer than 1.
class Climb::Cost final : public ceres::FirstOrderFunction {
 public:
  Cost(Climb& climb, int size) : climb_(climb), size_(size) {}

  bool Evaluate(const double* position, double* cost, double* gradient) const override {
    const Eigen::VectorXd whitened = Eigen::VectorXd::Map(position, size_);
    const Point* point = &climb_.start_;
    if (!whitened.isZero(0)) {
      const std::optional<Point>& trial = climb_.At(whitened);
      if (!trial) return false;
      point = &*trial;
    }
    *cost = (climb_.start_.value - point->value) /
            (climb_.share_ * climb_.decrement_ * climb_.decrement_);
    if (gradient != nullptr) Eigen::VectorXd::Map(gradient, size_) = -climb_.Slope(*point);
    return true;
  }

  int NumParameters() const override { return size_; }

 private:
  Climb& climb_;
  int size_;
};

Climb::Climb(Objective& objective, const Point& start, const Curvature& curvature)
    : objective_(objective), start_(start), curvature_(curvature) {
  const Eigen::VectorXd whitened = curvature.Whiten(start.gradient);
  decrement_ = std::max(whitened.norm(), 1e-150);
  share_ = objective.TrustedShare(start.position, curvature.Unwhiten(whitened));
  expected_gain_ = decrement_ * decrement_ * share_ * (1 - share_ / 2);
}

Eigen::VectorXd Climb::Slope(const Point& point) const {
  return curvature_.Whiten(point.gradient) / decrement_;
}

const std::optional<Point>& Climb::At(const Eigen::VectorXd& whitened) {
  if (last_position_.size() > 0 && whitened.isApprox(last_position_, 1e-12)) return last_;
  last_position_ = whitened;
  last_.reset();
  const Eigen::VectorXd step = curvature_.Unwhiten(whitened) * (share_ * decrement_);
  // Far beyond the trusted step, curves can be slow to build and of no use.
  if (!step.allFinite() || objective_.TrustedShare(start_.position, step) < 0.3) return last_;
  last_ = objective_.At(start_.position + step, objective_.cheap_information());
  if (last_ && last_->value > (best_ ? best_->value : start_.value)) best_ = last_;
  return last_;
}

const std::optional<Point>& Climb::FirstTrial() { return At(Slope(start_)); }

Climb::Outcome Climb::Run(int iterations, double distance) {
  // Some of Ceres' warnings ignore its silent setting.
  static std::once_flag silenced;
  std::call_once(silenced, [] { FLAGS_minloglevel = google::GLOG_FATAL; });

  ceres::GradientProblemSolver::Options options;
  options.logging_type = ceres::SILENT;
  options.max_num_iterations = iterations;
  options.function_tolerance = 0;
  options.parameter_tolerance = 0;
  const auto size = static_cast<int>(Slope(start_).size());
  options.gradient_tolerance = std::min(distance / decrement_, 0.1) / std::sqrt(size);
  // Any trial that gains enough will do: the next round starts from an exact curvature anyway.
  options.line_search_sufficient_curvature_decrease = 0.999;
  options.max_line_search_step_expansion = 2;
  options.max_num_line_search_step_size_iterations = 12;
  options.max_num_line_search_direction_restarts = 1;

  // Ceres' verdict and final position are not to be trusted, so the best trial is kept here.
  Eigen::VectorXd position = Eigen::VectorXd::Zero(size);
  ceres::GradientProblemSolver::Summary summary;
  ceres::Solve(options, ceres::GradientProblem(new Cost(*this, size)), position.data(), &summary);
  return {std::move(best_),
          std::clamp(static_cast<int>(summary.iterations.size()) - 1, 1, iterations)};
}

}  // namespace renewfit
