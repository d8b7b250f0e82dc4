#include "solvers/fit/smoothness.h"

#include <Eigen/Cholesky>
#include <algorithm>

namespace renewfit {
namespace {

// In effective degrees of freedom: a smooth has settled, a step of its update is idle, and it is a
// straight line.
constexpr double kSettledDegrees = 0.01;
constexpr double kIdleDegrees = 1e-4;
constexpr double kStraightDegrees = 1e-4;
constexpr int kMostSmoothingSteps = 200;

}  // namespace

Smoothness::Smoothness(const Model& model, WorkingColumns& working, double mean_count)
    : working_(working) {
  for (int j = 0; j < working.size(); ++j) {
    const int p = working.parameter[j];
    const DesignCoefficient& column = working.frame.designs[p].coefficients[j - working.first[p]];
    if (column.smooth.empty()) continue;
    const std::string name = model.parameters[p].name + ":" + column.smooth;
    auto smooth = std::ranges::find(smooths_, name, &Smooth::name);
    if (smooth == smooths_.end()) smooth = smooths_.insert(smooth, {name});
    if (!working.free[j]) continue;
    if (column.penalised) {
      smooth->places.push_back(static_cast<int>(penalised_.size()));
      penalised_.push_back(j);
    } else {
      ++smooth->lines;
    }
  }
  // At first, about half of a smooth's columns are free.
  if (!empty()) working.precision = Eigen::VectorXd::Zero(working.size());
  for (const Smooth& smooth : smooths_) {
    for (const int place : smooth.places) {
      const int middle = penalised_[smooth.places[smooth.places.size() / 2]];
      working.precision[penalised_[place]] =
          working.gram(middle, middle) * working.mean_weight * std::min(mean_count, 1.0);
    }
  }
}

bool Smoothness::Update(const Objective& objective, const Maximum& maximum) {
  if (penalised_.empty()) return false;
  // What follows is in units of the log-likelihood, in which sampling weights average 1.
  const double unit =
      objective.coordinates().model().spec.has_sampling_weights() ? working_.mean_weight : 1;
  const Eigen::MatrixXd identity =
      Eigen::MatrixXd::Identity(std::ssize(penalised_), std::ssize(penalised_));
  const Point& point = maximum.point;
  Eigen::MatrixXd covariance = objective.Newton(point.information, point.gradient, maximum.held)
                                   .Inverse()(penalised_, penalised_) *
                               objective.scale() * unit;
  Eigen::VectorXd precision = working_.precision(penalised_) * objective.rows() / unit;
  Eigen::VectorXd values = maximum.Polished()(penalised_);

  // The data's share of the information, with all other coefficients following.
  Eigen::MatrixXd information = covariance.llt().solve(identity);
  const Eigen::VectorXd score = information * values;
  information.diagonal() -= precision;

  Eigen::ArrayXd first, last = Eigen::ArrayXd::Constant(std::ssize(smooths_), INFINITY);
  for (int step = 0; step < kMostSmoothingSteps; ++step) {
    const Eigen::VectorXd learnt = 1 - precision.array() * covariance.diagonal().array();
    Eigen::ArrayXd degrees(last.size());
    Eigen::VectorXd next = precision;
    for (int s = 0; s < degrees.size(); ++s) {
      const std::vector<int>& places = smooths_[s].places;
      degrees[s] = learnt(places).sum();
      if (!(degrees[s] > 0)) continue;
      const double factor = degrees[s] / (precision[places[0]] * values(places).squaredNorm());
      next(places) *= std::clamp(factor, 1e-2, std::max(degrees[s] / kStraightDegrees, 1.0));
    }
    if (step == 0) first = degrees;
    // A smooth that has only begun to bend again moves by little.
    const Eigen::ArrayXd rise = degrees - std::exchange(last, degrees);
    if ((rise > -kIdleDegrees && rise <= kIdleDegrees * degrees.min(1)).all()) break;
    const Eigen::LLT<Eigen::MatrixXd> factor(information + Eigen::MatrixXd(next.asDiagonal()));
    if (factor.info() != Eigen::Success) break;
    precision = next;
    covariance = factor.solve(identity);
    values = covariance * score;
  }
  if (!((last - first).abs() > kSettledDegrees).any()) return false;
  working_.precision(penalised_) = precision * unit / objective.rows();
  return true;
}

void Smoothness::Report(const Objective& objective, const Eigen::MatrixXd& covariance,
                        FitResult& result) const {
  if (empty()) return;
  result.effective_degrees = result.degrees_of_freedom;
  for (const Smooth& smooth : smooths_) {
    double shrunk = 0;
    for (const int place : smooth.places) {
      const int j = penalised_[place];
      if (covariance.size() > 0)
        shrunk += working_.precision[j] * objective.rows() * covariance(j, j);
    }
    const double columns = smooth.lines + static_cast<double>(smooth.places.size());
    result.smooths.push_back({smooth.name, columns - shrunk, static_cast<int>(columns)});
    *result.effective_degrees -= shrunk;
  }
}

}  // namespace renewfit
