#include "solvers/fit/maximise/coordinates.h"

#include <algorithm>

#include "engine/base/math/special.h"

namespace renewfit {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// A coordinate turns from a log into a line about this far from a limit.
constexpr double kNearLimit = 0.1;
// The likelihood is linear in the variance of the waits for longer.
constexpr double kNearRegular = 0.7;
// What is left of the distance to a limit at its bound, so that a model can still be stored as
// finite coefficients. This is small enough for Family::LimitAt, and no likelihood can tell it.
constexpr double kLeftAtBound = 1e-10;
// The same for the width of a sharp edge, beside the tail, since curves resolve no less.
constexpr double kLeftAtSharpEdge = 1e-6;

// The log of the distance to the lower limit over the distance to the upper one.
ShapeJet LogOdds(const Coordinates::Axis& axis, const ShapeJet& at) {
  return Log(axis.low.left - Exp(at) * Expm1(axis.low.at - at)) -
         Log(axis.high.left - Expm1(at - axis.high.at));
}

double CoordinateAt(const Coordinates::Axis& axis, double log_odds) {
  const double odds = std::exp(log_odds);
  if (odds < 2 * axis.low.left) return axis.low.at;
  if (odds * 2 * axis.high.left > std::exp(axis.high.at)) return axis.high.at;
  return std::log(odds * (1 + axis.high.left) + std::exp(axis.low.at) - axis.low.left) -
         Softplus(log_odds - axis.high.at);
}

bool IsOneNumber(const WorkingColumns& working, int parameter) {
  const Design& design = working.frame.designs[parameter];
  return design.coefficients.size() == 1 && working.free[working.first[parameter]] &&
         !design.offset && !design.parts[0].values && !design.parts[0].codes;
}

// Whether each predictor is the canonical value, or else the value itself of a shape of later waits
// or of a frailty, without covariates.
bool HasPlainLinks(const Model& model, const WorkingColumns& working,
                   std::span<const int> parameters) {
  return std::ranges::all_of(parameters, [&](int p) {
    const Parameter& own = model.parameters[p];
    return IsCanonical(own.link, own.positive) ||
           (own.link == Link::kIdentity && !model.IsTimeScale(p) && own.waits != Waits::kFirst &&
            IsOneNumber(working, p));
  });
}

}  // namespace

Coordinates::Coordinates(const Model& model, const WorkingColumns& working, double mean_count)
    : model_(model),
      working_(working),
      mean_count_(mean_count),
      ones_(VectorXd::Zero(working.size())) {
  const auto add_axis = [&](int parameter) {
    if (AxisOf(parameter) < 0) axes_.push_back({parameter});
  };
  for (const Wait* wait : {&model.wait, model.first ? &*model.first : nullptr}) {
    if (wait == nullptr || (wait != &model.wait && wait->parameters[0] == 0) ||
        !HasPlainLinks(model, working, wait->parameters) || !wait->family->HasLimits())
      continue;
    waits_.push_back(wait);
    ones_ += working.Unit(wait->parameters[0]);
    std::ranges::for_each(std::span(wait->parameters).subspan(1), add_axis);
  }
  const auto bound = [&](Axis axis) {
    if (!IsOneNumber(working, axis.parameter)) return -1;
    add_axis(axis.parameter);
    axis.coefficient = working.first[axis.parameter];
    axes_[AxisOf(axis.parameter)] = axis;
    return AxisOf(axis.parameter);
  };
  const double near = std::log(kNearLimit);
  const double nearer = near - std::log1p(mean_count);
  constexpr double kSquare = kLeftAtBound * kLeftAtBound;
  if (!waits_.empty() && waits_[0] == &model.wait) {
    // An equilibrium process has no geometric limit. Without a frailty, evenly spaced events would
    // fix the count, and with one on a power of time they leave the count a sharp upper limit. A
    // shared frailty is integrated over the curves without one, which have no such limit.
    const End geometric{nearer, kLeftAtBound, model.first && model.frailty};
    const End regular = HasPower() ? End{-near, kLeftAtSharpEdge * 100, true}
                                   : End{kNearRegular, kSquare, model.first || model.equilibrium()};
    const std::vector<int>& own = model.wait.parameters;
    spread_ = bound({own[1], 0, model.equilibrium() ? End{-INFINITY} : geometric,
                     model.frailty && !model.shares_frailty() ? regular : End{INFINITY}});
    if (own.size() > 2) {
      const End upper = model.parameters[own[2]].positive
                            ? End{-near, kLeftAtBound}
                            : End{-near, kLeftAtSharpEdge / kNearLimit, true};
      skew_ = bound({own[2], 0, {near, kLeftAtSharpEdge, true}, upper});
    }
  }
  if (spread_ >= 0 && model.first && model.first->family == model.wait.family &&
      model.first->parameters[1] != model.wait.parameters[1] &&
      HasPlainLinks(model, working, model.first->parameters))
    first_spread_ = bound({model.first->parameters[1]});
  if (model.frailty && HasPlainLinks(model, working, {&*model.frailty, 1}))
    frailty_ = bound({*model.frailty, 0, {nearer, kSquare}});
  // The rare model that has used up the variables of a jet nears this limit step by step.
  if (model.zero && ChannelCount(static_cast<int>(axes_.size()), 2) < ShapeJet::kChannels)
    zero_ = bound({*model.zero, 0, {near, kSquare}});
  typical_ = MatrixXd::Zero(working.size(), std::ssize(axes_));
  for (int j = 0; j < working.size(); ++j) {
    if (const int axis = AxisOf(working.parameter[j]); axis >= 0)
      typical_(j, axis) = axes_[axis].coefficient == j ? 1 : working.mean[j];
  }
}

int Coordinates::AxisOf(int parameter) const {
  const auto found = std::ranges::find(axes_, parameter, &Axis::parameter);
  return found == axes_.end() ? -1 : static_cast<int>(found - axes_.begin());
}

LogWaitMoments Coordinates::MomentsOf(const Wait& wait,
                                      const std::vector<ShapeJet>& canonical) const {
  std::vector<ShapeJet> shapes;
  for (const int p : std::span(wait.parameters).subspan(1)) shapes.push_back(canonical[AxisOf(p)]);
  return wait.family->Moments(shapes, mean_count_).value_or(LogWaitMoments());
}

LogWaitMoments Coordinates::MeasureOf(const Wait& wait,
                                      const std::vector<ShapeJet>& canonical) const {
  if (std::ranges::count(waits_, &wait) == 0) return {0.0, 0.0, 0.0};
  const LogWaitMoments moments = MomentsOf(wait, canonical);
  const int power = wait.PowerParameter();
  if (power < 0) return moments;
  // A power of time has taken the whole spread into the predictor, unless a frailty blurs it or
  // counts are large.
  const double share = model_.frailty ? 1 : Largeness(mean_count_);
  const ShapeJet& log_power = canonical[AxisOf(power)];
  return {moments.log_spread, moments.centre * Exp(log_power),
          share * moments.log_unit + (1 - share) * moments.log_spread + log_power};
}

std::vector<ShapeJet> Coordinates::Typical(const VectorXd& vector) const {
  std::vector<ShapeJet> values;
  for (int a = 0; a < std::ssize(axes_); ++a) {
    const Parameter& parameter = model_.parameters[axes_[a].parameter];
    values.push_back(parameter.fixed ? parameter.ToCanonical(*parameter.fixed)
                                     : ShapeJet::Variable(typical_.col(a).dot(vector), a));
  }
  return values;
}

std::vector<ShapeJet> Coordinates::Canonical(const VectorXd& position) const {
  std::vector<ShapeJet> values = Typical(position);
  if (skew_ >= 0) {
    const ShapeJet odds = LogOdds(axes_[skew_], values[skew_]);
    const bool positive = model_.parameters[axes_[skew_].parameter].positive;
    values[skew_] = positive ? odds : Exp(0.5 * odds) - Exp(-0.5 * odds);
  }
  if (spread_ >= 0) {
    // The likelihood is linear in the inverse r of the spread at the geometric limit, and at the
    // regular one in the square of the spread, unless it has a power. So the odds are r (1 + r), or
    // r.
    const ShapeJet odds = LogOdds(axes_[spread_], values[spread_]);
    const ShapeJet log_spread =
        HasPower() ? -odds : Log(0.5 + Exp(0.5 * Log(0.25 + Exp(odds)))) - odds;
    // The log spread is all but linear in the first shape, so Newton's method soon inverts it.
    ShapeJet shape = 0.0;
    for (int step = 0; step < 8; ++step) {
      std::vector<ShapeJet> plain = Typical(VectorXd::Zero(position.size()));
      plain[spread_] = ShapeJet::Variable(Value(shape), spread_);
      const double slope = MomentsOf(model_.wait, plain).log_spread.channel[FirstChannel(spread_)];
      values[spread_] = shape;
      shape = shape + (log_spread - MomentsOf(model_.wait, values).log_spread) / slope;
    }
  }
  if (first_spread_ >= 0) values[first_spread_] = values[first_spread_] + values[spread_];
  if (zero_ >= 0) values[zero_] = LogOdds(axes_[zero_], values[zero_]);
  if (frailty_ >= 0) {
    values[frailty_] =
        LogOdds(axes_[frailty_], values[frailty_]) + MeasureOf(model_.wait, values).log_unit;
  }
  return values;
}

Coordinates::Expansion Coordinates::Expand(const std::vector<ShapeJet>& canonical) const {
  Expansion expansion{std::vector<ShapeJet>(working_.size(), 1.0),
                      std::vector<ShapeJet>(working_.size(), 0.0)};
  for (const Wait* wait : waits_) {
    const auto [log_spread, origin, log_unit] = MeasureOf(*wait, canonical);
    const int eta = wait->parameters[0];
    for (int j = working_.first[eta]; j < working_.first[eta + 1]; ++j) {
      expansion.unit[j] = Exp(log_unit);
      expansion.origin[j] = origin * ones_[j];
    }
  }
  for (size_t a = 0; a < axes_.size(); ++a) {
    if (axes_[a].coefficient < 0) continue;
    expansion.unit[axes_[a].coefficient] = 0.0;
    expansion.origin[axes_[a].coefficient] =
        HasEdge(model_.parameters[axes_[a].parameter]) ? Exp(canonical[a]) : canonical[a];
  }
  return expansion;
}

VectorXd Coordinates::ToCoefficients(const VectorXd& position) const {
  const Expansion by = Expand(Canonical(position));
  return VectorXd::NullaryExpr(position.size(), [&](Eigen::Index j) {
    return Value(by.unit[j]) * position[j] + Value(by.origin[j]);
  });
}

VectorXd Coordinates::Units(const VectorXd& position) const {
  const Expansion by = Expand(Canonical(position));
  return VectorXd::NullaryExpr(position.size(), [&](Eigen::Index j) { return Value(by.unit[j]); });
}

VectorXd Coordinates::ToPosition(const VectorXd& coefficients) const {
  std::vector<ShapeJet> canonical = Typical(coefficients);
  for (size_t a = 0; a < axes_.size(); ++a) {
    if (HasEdge(model_.parameters[axes_[a].parameter])) canonical[a] = Log(canonical[a]);
  }
  const Expansion by = Expand(canonical);
  VectorXd position = VectorXd::NullaryExpr(coefficients.size(), [&](Eigen::Index j) {
    return (coefficients[j] - Value(by.origin[j])) / Value(by.unit[j]);
  });
  const auto place = [&](int axis, double log_odds) {
    position[axes_[axis].coefficient] = CoordinateAt(axes_[axis], log_odds);
  };
  if (skew_ >= 0) {
    const double skew = Value(canonical[skew_]);
    const bool positive = model_.parameters[axes_[skew_].parameter].positive;
    place(skew_, positive ? skew : 2 * std::asinh(skew / 2));
  }
  if (frailty_ >= 0)
    place(frailty_, Value(canonical[frailty_] - MeasureOf(model_.wait, canonical).log_unit));
  if (zero_ >= 0) place(zero_, Value(canonical[zero_]));
  if (spread_ < 0) return position;
  if (first_spread_ >= 0)
    position[axes_[first_spread_].coefficient] =
        Value(canonical[first_spread_] - canonical[spread_]);
  return WithSpread(position, Value(MomentsOf(model_.wait, canonical).log_spread))
      .value_or(position);
}

std::optional<VectorXd> Coordinates::WithSpread(VectorXd position, double log_spread) const {
  if (spread_ < 0) return std::nullopt;
  const double log_odds = (HasPower() ? 0 : Softplus(-log_spread)) - log_spread;
  position[axes_[spread_].coefficient] = CoordinateAt(axes_[spread_], log_odds);
  return position;
}

Coordinates::Jacobian Coordinates::Differentiate(const Expansion& expansion,
                                                 const VectorXd& position) const {
  Jacobian jacobian{VectorXd(position.size()), MatrixXd(typical_.rows(), typical_.cols())};
  for (int j = 0; j < position.size(); ++j) {
    jacobian.diagonal[j] = Value(expansion.unit[j]);
    const ShapeJet coefficient = expansion.unit[j] * position[j] + expansion.origin[j];
    for (int a = 0; a < typical_.cols(); ++a)
      jacobian.along_axes(j, a) = coefficient.channel[FirstChannel(a)];
  }
  return jacobian;
}

void Coordinates::PullBack(const VectorXd& position, VectorXd& gradient,
                           Information& information) const {
  if (axes_.empty()) return;
  const Expansion expansion = Expand(Canonical(position));
  const Jacobian jacobian = Differentiate(expansion, position);
  const auto pull = [&](Eigen::Ref<MatrixXd> columns) {
    const MatrixXd along = jacobian.along_axes.transpose() * columns;
    columns.array().colwise() *= jacobian.diagonal.array();
    columns.noalias() += typical_ * along;
  };
  if (!information.empty()) {
    information.ChangeVariables(pull);
    // The coordinates themselves bend, among the axes and between those and the time scales.
    MatrixXd bend(typical_.rows(), typical_.cols());
    ShapeJet sum = 0.0;
    for (int j = 0; j < position.size(); ++j) {
      sum = sum + (expansion.unit[j] * position[j] + expansion.origin[j]) * gradient[j];
      for (int a = 0; a < bend.cols(); ++a)
        bend(j, a) = expansion.unit[j].channel[FirstChannel(a)] * gradient[j];
    }
    for (int a = 0; a < bend.cols(); ++a) {
      for (int b = 0; b < bend.cols(); ++b)
        bend.col(a) += typical_.col(b) * sum.channel[SecondChannel(5, a, b)] / 2;
    }
    information.AddProducts(-bend, typical_);
  }
  pull(gradient);
}

void Coordinates::PushForward(const VectorXd& position, MatrixXd& covariance) const {
  const Jacobian jacobian = Differentiate(Expand(Canonical(position)), position);
  for (int side = 0; side < 2; ++side) {
    const MatrixXd along = typical_.transpose() * covariance;
    covariance.array().colwise() *= jacobian.diagonal.array();
    covariance.noalias() += jacobian.along_axes * along;
    covariance.transposeInPlace();
  }
}

}  // namespace renewfit
