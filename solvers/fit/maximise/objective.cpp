#include "solvers/fit/maximise/objective.h"

#include <algorithm>
#include <cmath>

#include "engine/base/errors.h"
#include "engine/counts/chebyshev/curve.h"
#include "engine/table/batches/batches.h"
#include "solvers/levels/profile.h"

namespace renewfit {
namespace {

// The precision of a tether, on the scale of a linear predictor.
constexpr double kTether = 0.5;

Frame Restricted(const Model& model, Frame frame) {
  frame.designs.resize(model.parameters.size());
  return frame;
}

// A rough count of cycles per row, from the designs alone, so that all ranks agree.
bool InformationIsCheap(const Frame& frame, double coefficients, double rows) {
  double dense = 0;
  double factors = 0;
  for (const Design& design : frame.designs) {
    for (const DesignPart& part : design.parts) (part.codes ? factors : dense) += 1;
  }
  const double gradient = 30 + 2 * dense + 3 * factors + 1e7 / rows;
  const double hessian = dense * dense / 20 + factors * (dense / 4 + factors / 2) +
                         std::pow(coefficients, 3) / (4 * rows);
  return hessian < 3 * gradient;
}

}  // namespace

Objective::Objective(const Coordinates& coordinates, const Frame& frame,
                     const ProbabilityOptions& options, bool tethered)
    : coordinates_(coordinates),
      model_(coordinates.model()),
      working_(coordinates.working()),
      limits_(LimitBounds(coordinates)),
      frame_(Restricted(model_, frame)),
      tethered_(tethered),
      rows_(static_cast<double>(RowsOfAllRanks(frame.rows, *frame.ranks))),
      scale_(std::clamp(working_.mean_weight, 1.0, 1e6) / working_.mean_weight) {
  if (working_.levels) {
    auto profile = std::make_unique<ProfileLikelihood>(model_, frame_, options, *working_.levels,
                                                       working_.mean_weight, tethered);
    profile_ = profile.get();
    likelihood_ = std::move(profile);
  } else {
    likelihood_ = std::make_unique<Likelihood>(model_, frame_, options);
  }
  cheap_information_ = profile_ != nullptr || model_.shares_frailty() ||
                       InformationIsCheap(frame_, likelihood_->plan().coefficients, rows_);
  for (const bool time_scales : {true, false}) {
    for (int j = 0; j < likelihood_->plan().coefficients; ++j) {
      if (working_.free[j] && model_.IsTimeScale(working_.parameter[j]) == time_scales)
        free_.indices.push_back(j);
    }
    if (time_scales) free_.time_scales = free_.size();
  }
}

std::optional<Point> Objective::At(Eigen::VectorXd position, bool with_information) {
  for (const Bound& limit : limits_) {
    if (limit.Gap(position) < -kOnBound) return std::nullopt;
    if (limit.Gap(position) < kOnBound)
      position[limit.coefficient] = limit.floor * limit.normal[limit.coefficient];
  }
  const Eigen::VectorXd coefficients = coordinates_.ToCoefficients(position);
  const int count = likelihood_->plan().coefficients;
  if (profile_ != nullptr)
    profile_->set_unit(working_.first[1] > 0 ? coordinates_.Units(position)[0] : 1);
  with_information |= profile_ != nullptr;
  std::optional<Sums> sums = likelihood_->Evaluate(
      {coefficients.data(), static_cast<size_t>(count)}, with_information ? 2 : 1);
  // Below this, a row's log probability is only rough.
  if (!sums || sums->value < kLeastLog / 1e3) return std::nullopt;
  Point point{position, sums->value, Eigen::VectorXd::Zero(working_.size())};
  point.gradient.head(count) = Eigen::VectorXd::Map(sums->gradient.data(), count);
  if (with_information) {
    point.information = std::move(sums->information);
    point.information.Extend(working_.size());
  }
  coordinates_.PullBack(position, point.gradient, point.information);
  const bool smoothed = working_.precision.size() > 0;
  for (int j = 0; j < count && (tethered_ || smoothed); ++j) {
    const double precision =
        (tethered_ && working_.indicator[j] ? working_.mean_weight * kTether : 0) +
        (smoothed ? working_.precision[j] * rows_ : 0);
    point.value -= precision * position[j] * position[j] / 2;
    point.gradient[j] -= precision * position[j];
    if (with_information) point.information.AddToDiagonal(j, precision);
  }
  if (scale_ == 1) return point;
  return Point{position, point.value * scale_, point.gradient * scale_,
               point.information.Scaled(scale_)};
}

Point Objective::Require(const Eigen::VectorXd& position) {
  std::optional<Point> point = At(position, true);
  if (!point) throw NumericalError(likelihood_->report().failure);
  return std::move(*point);
}

Eigen::MatrixXd Objective::DrawProducts(const Eigen::VectorXd& position,
                                        const std::optional<Column>& cluster) const {
  Eigen::MatrixXd products = profile_ != nullptr
                                 ? profile_->DrawProducts(cluster ? &*cluster : nullptr)
                                 : Eigen::MatrixXd::Zero(working_.size(), working_.size());
  const Eigen::VectorXd units = coordinates_.Units(position);
  const double weight = model_.spec.has_sampling_weights() ? working_.mean_weight : 1;
  for (int j = 0; j < working_.precision.size(); ++j) {
    if (working_.penalised[j])
      products(j, j) += weight * working_.precision[j] * rows_ / (units[j] * units[j]);
  }
  return products;
}

NewtonStep Objective::Newton(const Information& information, const Eigen::VectorXd& gradient,
                             const std::vector<Bound>& held, double reach,
                             bool time_scales_only) const {
  FreeSet free = free_;
  if (time_scales_only) free.indices.resize(free.time_scales);
  return {information, gradient, working_.gram, std::move(free), NormalsOf(held, gradient.size()),
          reach};
}

std::vector<Bound> Objective::BoundsOf(const Eigen::VectorXd& position,
                                       const Eigen::VectorXd& step) const {
  std::vector<Bound> bounds = RowBounds(coordinates_, frame_, position, step);
  bounds.insert(bounds.end(), limits_.begin(), limits_.end());
  return bounds;
}

double Objective::ProbingGap(const Bound& bound, const Eigen::VectorXd& position) const {
  const double unit = bound.coefficient >= 0 ? 1 : 0.1 * working_.Size(bound.parameter, position);
  return 0.5 * unit * std::pow(rows_ * working_.mean_weight * scale_, -0.25);
}

Eigen::VectorXd Objective::OffRowBounds(Eigen::VectorXd position) const {
  Eigen::VectorXd down = Eigen::VectorXd::Zero(position.size());
  for (int p = 0; p < std::ssize(model_.parameters); ++p) {
    if (HasEdge(model_.parameters[p])) down -= working_.Unit(p) * working_.Size(p, position) * 1e-6;
  }
  for (const Bound& bound : RowBounds(coordinates_, frame_, position, down))
    position +=
        (ProbingGap(bound, position) - bound.Gap(position)) * working_.Unit(bound.parameter);
  return position;
}

double Objective::MovementOf(int parameter, const Eigen::VectorXd& step) const {
  double movement = working_.Size(parameter, step);
  for (int j = working_.first[parameter]; j < working_.first[parameter + 1]; ++j) {
    if (working_.indicator[j]) movement = std::max(movement, std::abs(step[j]) / 2);
  }
  return movement;
}

double Objective::Movement(const Eigen::VectorXd& step) const {
  double movement = 0;
  for (int p = 0; p < std::ssize(model_.parameters); ++p)
    movement = std::max(movement, MovementOf(p, step));
  return movement;
}

double Objective::TrustedShare(const Eigen::VectorXd& from, const Eigen::VectorXd& step) const {
  double share = INFINITY;
  for (int p = 0; p < std::ssize(model_.parameters); ++p) {
    const bool location = model_.IsTimeScale(p);
    double reach = location ? 3 : 2.2;
    // A predictor that is not a log has no natural unit, so it may grow in proportion.
    if (location || model_.parameters[p].link != Link::kLog)
      reach += (location ? 1.2 : 0.5) * MovementOf(p, from);
    share = std::min(share, reach / MovementOf(p, step));
  }
  return share;
}

}  // namespace renewfit
