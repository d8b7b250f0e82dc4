#include "solvers/fit/maximise/ceres_run.h"

#include <ceres/gradient_problem.h>
#include <ceres/gradient_problem_solver.h>

#include <algorithm>
#include <utility>

namespace renewfit {
namespace {

// Minus the gain, scaled to have a unit gradient at the start. Ceres shortens a first step that is
// longer than 1.
class WhitenedCost final : public ceres::FirstOrderFunction {
 public:
  WhitenedCost(Objective& objective, const Point& start, const NewtonStep& newton,
               const CeresPlan& plan, std::optional<Point> first, std::optional<Point>& best)
      : objective_(objective),
        start_(start),
        newton_(newton),
        plan_(plan),
        first_(std::move(first)),
        best_(best) {}

  bool Evaluate(const double* whitened, double* cost, double* gradient) const override {
    const double distance = newton_.distance();
    const Eigen::VectorXd step =
        newton_.Unwhiten(Eigen::VectorXd::Map(whitened, NumParameters())) * plan_.share * distance;
    // Beyond the trusted step, curves can be slow to build and of no use.
    if (!step.allFinite() || objective_.TrustedShare(start_.position, step) < 0.99) return false;
    std::optional<Point> trial;
    if (!step.isZero(0)) {
      trial = first_ ? std::exchange(first_, {})
                     : objective_.At(start_.position + step, plan_.with_information);
      if (!trial) return false;
    }
    const Point* point = trial ? &*trial : &start_;
    *cost = (start_.value - point->value) / (plan_.share * distance * distance);
    if (gradient != nullptr)
      Eigen::VectorXd::Map(gradient, NumParameters()) = newton_.Whiten(point->gradient) / -distance;
    if (point->value > (best_ ? best_->value : start_.value)) best_ = std::move(trial);
    return true;
  }

  int NumParameters() const override { return newton_.size(); }

 private:
  Objective& objective_;
  const Point& start_;
  const NewtonStep& newton_;
  const CeresPlan& plan_;
  mutable std::optional<Point> first_;
  std::optional<Point>& best_;
};

}  // namespace

CeresOutcome RunCeres(Objective& objective, const Point& start, const NewtonStep& newton,
                      const CeresPlan& plan, std::optional<Point> first) {
  const int size = newton.size();
  ceres::GradientProblemSolver::Options options;
  options.logging_type = ceres::SILENT;
  // Where a Hessian is cheap, each run is one line search from the Newton step.
  constexpr int kBetweenDearHessians = 8;
  options.max_num_iterations =
      objective.cheap_information() ? 1 : std::min(plan.iterations, kBetweenDearHessians);
  options.function_tolerance = 0;
  options.parameter_tolerance = 0;
  options.gradient_tolerance =
      std::min(std::max(plan.distance / 4, 1e-4) / newton.distance(), 0.1) / std::sqrt(size);
  if (options.max_num_iterations == 1) {
    options.line_search_direction_type = ceres::STEEPEST_DESCENT;
    options.line_search_type = ceres::ARMIJO;
  }
  // Any trial that gains enough will do: the next round starts from an exact curvature anyway.
  options.line_search_sufficient_curvature_decrease = 0.999;
  options.max_line_search_step_expansion = 2;
  options.max_line_search_step_contraction = 0.1;
  options.max_num_line_search_step_size_iterations = 8;
  options.max_num_line_search_direction_restarts = 1;

  // Ceres' status and final position are not to be trusted, so the best trial is kept here.
  CeresOutcome outcome;
  Eigen::VectorXd whitened = Eigen::VectorXd::Zero(size);
  ceres::GradientProblemSolver::Summary summary;
  const ceres::GradientProblem problem(
      new WhitenedCost(objective, start, newton, plan, std::move(first), outcome.best));
  ceres::Solve(options, problem, whitened.data(), &summary);
  outcome.iterations = std::max(static_cast<int>(summary.iterations.size()) - 1, 1);
  return outcome;
}

}  // namespace renewfit
