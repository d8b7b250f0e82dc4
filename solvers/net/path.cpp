#include "solvers/net/path.h"

#include <Eigen/Cholesky>
#include <algorithm>

#include "solvers/net/lasso.h"

namespace renewfit {
namespace {

using Eigen::VectorXd;

// Slopes have no meaning on a limit itself, so a path stays this share of the probing gap inside.
constexpr double kInsideLimit = 0.05;

// With `sign` 1, the lowest value of each coordinate along a path; with -1, the highest.
VectorXd PathBounds(const Objective& objective, const VectorXd& start, double sign) {
  VectorXd ends = start;
  for (const int j : objective.free().indices) ends[j] = -sign * INFINITY;
  for (const Bound& limit : objective.limits()) {
    if (limit.normal[limit.coefficient] == sign)
      ends[limit.coefficient] =
          sign * (limit.floor + kInsideLimit * objective.ProbingGap(limit, start));
  }
  return ends;
}

}  // namespace

Quadratic::Quadratic(Point point)
    : centre_(std::move(point.position)),
      slope_(std::move(point.gradient)),
      value_(point.value),
      information_(std::move(point.information).Dense()) {}

double Quadratic::ValueAt(const VectorXd& position) const {
  return value_ + (position - centre_).dot(slope_ + SlopeAt(position)) / 2;
}

VectorXd Quadratic::SlopeAt(const VectorXd& position) const {
  return slope_ - information_ * (position - centre_);
}

NetPath::NetPath(Objective& objective, const VectorXd& spreads, double alpha, double weight,
                 const VectorXd& start, int max_iterations)
    : objective_(objective),
      coordinates_(objective.coordinates()),
      sizes_(weight * objective.scale() * spreads),
      lasso_(alpha * sizes_),
      ridge_((1 - alpha) * sizes_.cwiseProduct(spreads)),
      low_(PathBounds(objective, start, 1)),
      high_(PathBounds(objective, start, -1)),
      position_(start.cwiseMax(low_).cwiseMin(high_)),
      model_(objective.Require(position_)),
      max_iterations_(max_iterations) {
  const WorkingColumns& working = coordinates_.working();
  for (int j = 0; j < working.size(); ++j) {
    const int intercept = working.first[working.parameter[j]];
    const bool follows = spreads[j] > 0 && working.free[intercept];
    follower_.push_back(follows ? intercept : -1);
  }
}

double NetPath::Penalty(double lambda, const VectorXd& position) const {
  const VectorXd sizes = coordinates_.ToCoefficients(position).cwiseAbs();
  return lambda * sizes.dot(lasso_ + ridge_.cwiseProduct(sizes) / 2);
}

double NetPath::LargestLambda() const {
  const VectorXd slope = model_.SlopeAt(position_).cwiseQuotient(coordinates_.Units(position_));
  double largest = 0;
  for (int j = 0; j < slope.size(); ++j) {
    if (sizes_[j] > 0) largest = std::max(largest, std::abs(slope[j]) / sizes_[j]);
  }
  return largest;
}

// The penalty is on the coefficients, whose units in a position depend on the shapes. So it pulls
// on the shapes too, and each round takes that pull as it is at the last round's end.
VectorXd NetPath::Peak(double lambda, double error) const {
  constexpr int kMostRounds = 50;
  VectorXd low = low_;
  VectorXd high = high_;
  for (const int j : std::span(objective_.free().indices).subspan(objective_.free().time_scales)) {
    const double reach = kFullReach / coordinates_.working().user_size[j];
    low[j] = std::max(low[j], model_.centre()[j] - reach);
    high[j] = std::min(high[j], model_.centre()[j] + reach);
  }
  VectorXd x = position_;
  for (int round = 0; round < kMostRounds; ++round) {
    const Eigen::ArrayXd units = coordinates_.Units(x);
    const Eigen::ArrayXd values = units * x.array();
    VectorXd pull = lambda * (lasso_.array() * values.sign() + ridge_.array() * values);
    const VectorXd direct = pull.array() * units;
    Information none;
    coordinates_.PullBack(x, pull, none);
    VectorXd next = SolveLasso({model_.information(), x, model_.SlopeAt(x) - pull + direct,
                                lambda * lasso_.array() * units,
                                lambda * ridge_.array() * units.square(), low, high, follower_},
                               error / 100);
    const VectorXd step = next - x;
    if (coordinates_.axes().empty() ||
        std::abs(step.dot(model_.information() * step)) < error * error)
      return next;
    // Near a limit the units change fast, and a whole step can overshoot.
    const double before = model_.ValueAt(x) - Penalty(lambda, x);
    double share = 1;
    while (share > 1e-3 &&
           model_.ValueAt(x + share * step) - Penalty(lambda, x + share * step) < before)
      share /= 2;
    x = share == 1 ? next : x + share * step;
  }
  return x;
}

// Evaluates the likelihood on the way from the model's centre, at the first point that is no lower.
bool NetPath::StepTowards(double lambda, const VectorXd& peak) {
  const VectorXd& centre = model_.centre();
  const double before = model_.ValueAt(centre) - Penalty(lambda, centre);
  const VectorXd step = peak - centre;
  const double trusted = std::min(objective_.TrustedShare(centre, step), 1.0);
  for (int halvings = 0; halvings < 20; ++halvings) {
    const double share = std::ldexp(trusted, -halvings);
    std::optional<Point> trial = objective_.At(share == 1 ? peak : centre + share * step, true);
    if (!trial || trial->value - Penalty(lambda, trial->position) < before - Noise(*trial))
      continue;
    position_ = trial->position;
    model_ = Quadratic(std::move(*trial));
    return true;
  }
  return false;
}

Ending NetPath::Solve(double lambda, double error) {
  for (int steps = 0;; ++steps, ++iterations_) {
    const VectorXd peak = Peak(lambda, error);
    last_step_ = peak - model_.centre();
    const double distance = std::sqrt(std::abs(last_step_.dot(model_.information() * last_step_)));
    const double movement = objective_.Movement(last_step_);
    if (distance * movement < error) {
      position_ = peak;
      return movement > std::max(kLargestError * distance, 0.1) ? Ending::kFlat : Ending::kOptimum;
    }
    if (steps >= max_iterations_) return Ending::kOutOfIterations;
    if (!StepTowards(lambda, peak)) return Ending::kStuck;
  }
}

Maximum NetPath::Finish(double lambda, double error) {
  Maximum maximum{.ending = Solve(lambda, error)};
  for (const Bound& limit : objective_.limits()) {
    const int j = limit.coefficient;
    const double sign = limit.normal[j];
    if (position_[j] != (sign > 0 ? low_[j] : high_[j])) continue;
    maximum.held.push_back(limit);
    low_[j] = high_[j] = position_[j] = limit.gradual ? position_[j] : sign * limit.floor;
    model_ = Quadratic(objective_.Require(position_));
    maximum.ending = Solve(lambda, error);
  }
  maximum.point = {position_, model_.ValueAt(position_), model_.SlopeAt(position_),
                   Information(model_.information())};
  maximum.iterations = iterations_;
  maximum.step = last_step_;
  maximum.distance = std::sqrt(std::abs(maximum.point.information.Square(last_step_)));
  return maximum;
}

double NetPath::Shrinkage(double lambda) const {
  double zeros = 0;
  std::vector<int> active;
  for (const int j : objective_.free().indices) {
    const bool is_zero = lasso_[j] > 0 && position_[j] == 0;
    zeros += is_zero ? 1 : 0;
    if (!is_zero && low_[j] < high_[j]) active.push_back(j);
  }
  const VectorXd ridge =
      (lambda * ridge_.cwiseProduct(coordinates_.Units(position_).cwiseAbs2()))(active);
  if (ridge.isZero(0)) return zeros;
  const Eigen::MatrixXd penalty = ridge.asDiagonal();
  const Eigen::LLT<Eigen::MatrixXd> factor(model_.information()(active, active) + penalty);
  return zeros + (factor.info() == Eigen::Success ? factor.solve(penalty).trace() : 0);
}

}  // namespace renewfit
