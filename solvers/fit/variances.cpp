#include "solvers/fit/variances.h"

#include <Eigen/Cholesky>
#include <algorithm>

#include "solvers/levels/levels.h"

namespace renewfit {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// In standard errors of the variances.
constexpr double kSettledVariances = 0.01;
// A variance is 0 once all its levels together have learnt this little from the data.
constexpr double kNoLevels = 1e-4;
// No step changes a variance by more than this factor.
constexpr double kVarianceReach = 100;
// Of a predictor or a log variance, in a difference of gradients.
constexpr double kDifference = 3e-3;

// The update of Broyden, Fletcher, Goldfarb and Shanno, for several steps at once: afterwards the
// information turns `steps` into `falls` of the gradient. It is skipped unless those curve
// downwards.
void LearnCurvature(const MatrixXd& steps, const MatrixXd& falls, MatrixXd& information) {
  const MatrixXd guessed = information * steps;
  const MatrixXd measured = steps.transpose() * falls;
  const Eigen::LLT<MatrixXd> before(steps.transpose() * guessed);
  const Eigen::LLT<MatrixXd> after((measured + measured.transpose()) / 2);
  if (before.info() != Eigen::Success || after.info() != Eigen::Success) return;
  information +=
      falls * after.solve(falls.transpose()) - guessed * before.solve(guessed.transpose());
}

}  // namespace

bool Variances::IsZero(int random) const {
  return levels_->EffectiveLevels(levels_->system.absorbed() + random) < kNoLevels;
}

bool Variances::Update(Objective& objective, const Maximum& maximum) {
  if (empty()) return false;
  const Coordinates& coordinates = objective.coordinates();
  const LevelFindings& found = levels_->last;
  if (found.coefficients != coordinates.ToCoefficients(maximum.point.position))
    objective.Require(maximum.point.position);
  VectorXd& variances = levels_->variances;

  // Steps are in shares of each variance, in which the likelihood is nearer to a parabola than it
  // is in their logs.
  const VectorXd slope =
      found.slope -
      found.coupling * (coordinates.ToCoefficients(maximum.Polished()) - found.coefficients);
  MatrixXd information = found.information;
  if (earlier_slope_.size() > 0) {
    const VectorXd ratio = earlier_variances_.cwiseQuotient(variances);
    // A step that has passed far beyond the peak shortens the next ones.
    const VectorXd back = ratio.array().log();
    const bool overshot = slope.dot(back) > -earlier_slope_.dot(back) / 2;
    log_reach_ = overshot ? back.lpNorm<Eigen::Infinity>() / 2 : 1.5 * log_reach_;
    const VectorXd step = 1 - ratio.array();
    if (step.lpNorm<Eigen::Infinity>() < 0.5)
      LearnCurvature(step, earlier_slope_.cwiseQuotient(ratio) - slope, information);
  }
  std::vector<int> moving;
  for (int r = 0; r < slope.size(); ++r) {
    if (!IsZero(r) || slope[r] > 0) moving.push_back(r);
  }
  VectorXd step = VectorXd::Zero(slope.size());
  // A variance that falls by the whole reach takes no more part in the others' steps.
  for (size_t count = SIZE_MAX; std::exchange(count, moving.size()) > moving.size();) {
    step(moving).setZero();
    MatrixXd among = information(moving, moving);
    among.diagonal() *= 1.001;  // Two groupings may be all but the same.
    step(moving) = among.llt().solve((slope - information * step)(moving).eval()).eval();
    step = step.cwiseMax(1 / kVarianceReach - 1);
    std::erase_if(moving, [&](int r) { return step[r] == 1 / kVarianceReach - 1; });
  }
  if (!step.allFinite() ||
      (slope.dot(step) < std::pow(kSettledVariances, 2) && step.minCoeff() > -0.5))
    return false;
  earlier_variances_ = variances;
  earlier_slope_ = slope;
  const Eigen::ArrayXd logs = (1 + step.array()).min(kVarianceReach).log();
  variances.array() *= (logs * std::min(log_reach_ / logs.abs().maxCoeff(), 1.0)).exp();
  return true;
}

VectorXd Variances::CompleteInformation(Objective& objective, Maximum& maximum) {
  if (empty()) return {};
  const WorkingColumns& working = objective.coordinates().working();
  const VectorXd& position = maximum.point.position;
  const Eigen::Index size = position.size();
  const Eigen::Index count = levels_->variances.size();
  const VectorXd variances = levels_->variances;
  const auto gradient_at = [&](const VectorXd& step) {
    levels_->variances = variances.array() * step.tail(count).array().exp();
    VectorXd gradient(size + count);
    gradient.head(size) = objective.Require(position + step.head(size)).gradient;
    gradient.tail(count) = levels_->last.slope * objective.scale();
    levels_->variances = variances;
    return gradient;
  };

  const VectorXd centre = gradient_at(VectorXd::Zero(size + count));
  MatrixXd joint = MatrixXd::Zero(size + count, size + count);
  joint.topLeftCorner(size, size) = Information(maximum.point.information).Dense();
  joint.bottomRightCorner(count, count) = levels_->last.information * objective.scale();
  std::vector<VectorXd> steps;
  std::vector<Eigen::Index> open;  // The places of the variances that are not 0.
  for (int r = 0; r < count; ++r) {
    if (IsZero(r)) continue;
    open.push_back(size + r);
    steps.emplace_back(VectorXd::Unit(size + count, size + r) * kDifference);
  }
  VectorXd errors = VectorXd::Constant(count, NAN);
  if (open.empty()) return errors;
  for (int p = 0; p + 1 < std::ssize(working.first); ++p) {
    if (working.first[p] == working.first[p + 1]) continue;
    VectorXd step = working.Unit(p) * kDifference;
    const auto blocks = [&](const Bound& limit) {
      return limit.parameter == p &&
             (limit.Gap(position + step) <= 0 || std::ranges::count(maximum.held, limit) > 0);
    };
    if (step.isZero(0) || std::ranges::any_of(objective.limits(), blocks) ||
        std::ranges::count(maximum.held, p, &Bound::parameter) > 0)
      continue;
    step.conservativeResizeLike(VectorXd::Zero(size + count));
    steps.push_back(step);
  }
  MatrixXd along(size + count, steps.size());
  MatrixXd falls = along;
  for (int s = 0; s < along.cols(); ++s) {
    along.col(s) = steps[s];
    falls.col(s) = centre - gradient_at(steps[s]);
  }
  LearnCurvature(along, falls, joint);

  const MatrixXd own = joint.topLeftCorner(size, size);
  const MatrixXd coupling = joint(Eigen::seqN(0, size), open);
  const MatrixXd among = joint(open, open);
  maximum.point.information = Information(own - coupling * among.llt().solve(coupling.transpose()));
  const MatrixXd inverse =
      objective.Newton(Information(own), maximum.point.gradient, maximum.held).Inverse();
  const MatrixXd covariance = MatrixXd(among - coupling.transpose() * inverse * coupling)
                                  .llt()
                                  .solve(MatrixXd::Identity(among.rows(), among.cols()));
  for (int k = 0; k < covariance.rows(); ++k)
    errors[open[k] - size] = std::sqrt(covariance(k, k) * objective.scale());
  return errors;
}

}  // namespace renewfit
