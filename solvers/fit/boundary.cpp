#include "solvers/fit/boundary.h"

#include <fmt/format.h>

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

namespace renewfit {
namespace {

using Eigen::VectorXd;

// How far a step moves the predictor through each of the user's coefficients.
VectorXd UserMovement(const WorkingColumns& working, VectorXd step) {
  working.ToUser(step);
  for (int j = 0; j < working.size(); ++j)
    step[j] *= working.indicator[j] ? 1 : working.user_size[j];
  return step;
}

bool HasOneCoefficient(const WorkingColumns& working, int parameter) {
  return working.first[parameter + 1] - working.first[parameter] == 1;
}

// Marks the coefficients that move by `least` or more over the last step towards a limit.
void MarkLimit(const Coordinates& coordinates, const VectorXd& end, const VectorXd& step,
               int leader, double least, FitResult& result) {
  const WorkingColumns& working = coordinates.working();
  const VectorXd movement = UserMovement(
      working, coordinates.ToCoefficients(end) - coordinates.ToCoefficients(end - step));
  std::vector<std::string> followers;
  for (int j = 0; j < working.size(); ++j) {
    Coefficient& coefficient = result.coefficients[j];
    if (!working.free[j] || (std::abs(movement[j]) < least && j != leader)) continue;
    if (j != leader && coefficient.state == CoefficientState::kEstimated)
      followers.push_back(coefficient.name);
    coefficient.state = CoefficientState::kBoundary;
  }
  const Parameter& parameter = coordinates.model().parameters[working.parameter[leader]];
  const bool rising = movement[leader] > 0;
  const std::string& limit = rising ? parameter.upper_limit : parameter.lower_limit;
  const bool whole = HasOneCoefficient(working, working.parameter[leader]);
  std::string warning =
      whole && (parameter.link == Link::kLog || HasEdge(parameter))
          ? fmt::format("{} tends to {}", parameter.name, rising ? "infinity" : "0")
          : fmt::format("{} tends to {}infinity", result.coefficients[leader].name,
                        rising ? "" : "minus ");
  if (!limit.empty())
    warning += fmt::format(", where the model becomes {}{}", limit, whole ? "" : " for some rows");
  warning += "; the log-likelihood is that of the limit";
  constexpr size_t kMostNamed = 6;
  if (!followers.empty()) {
    warning += fmt::format(", and {} {} no finite estimate either",
                           followers.size() > kMostNamed
                               ? fmt::format("{} more coefficients", followers.size())
                               : fmt::format("{}", fmt::join(followers, ", ")),
                           followers.size() == 1 ? "has" : "have");
  }
  result.warnings.push_back(warning);
}

void MarkEdge(const Coordinates& coordinates, const Bound& edge, FitResult& result) {
  const std::string warning = fmt::format(
      "{} is 0 in some rows, which is the edge of its identity link; the standard errors are those "
      "of a fit that is held there",
      coordinates.model().parameters[edge.parameter].name);
  if (std::ranges::count(result.warnings, warning) == 0) result.warnings.push_back(warning);
}

}  // namespace

int LeaderOf(const Coordinates& coordinates, const VectorXd& direction) {
  const WorkingColumns& working = coordinates.working();
  const VectorXd movement = UserMovement(working, direction).cwiseAbs();
  const double notable = 0.02 * movement.maxCoeff();
  const auto rank = [&](int j) {
    const bool shape = !coordinates.model().IsTimeScale(working.parameter[j]);
    return std::pair(shape && movement[j] > notable, movement[j]);
  };
  int leader = 0;
  for (int j = 1; j < working.size(); ++j) leader = rank(j) > rank(leader) ? j : leader;
  return leader;
}

std::vector<Bound> MarkBoundary(const Objective& objective, const Maximum& maximum,
                                FitResult& result) {
  // A coefficient runs off if it moves by this share of what the leader does.
  constexpr double kFollowing = 0.02;
  // Over this last stretch to a bound, a coefficient that stays finite moves far less than that.
  constexpr double kLastStretch = 1e-3;
  const Coordinates& coordinates = objective.coordinates();
  const VectorXd& end = maximum.point.position;
  std::vector<Bound> held = maximum.held;
  for (const Bound& bound : held) {
    if (bound.coefficient < 0) {
      MarkEdge(coordinates, bound, result);
    } else {
      const VectorXd step = -std::max(kLastStretch, bound.Gap(end)) * bound.normal;
      MarkLimit(coordinates, end, step, bound.coefficient, kFollowing, result);
    }
  }
  // Edges can fix a coefficient outright, which leaves it no estimate.
  const Eigen::MatrixXd normals = NormalsOf(held, end.size());
  const Eigen::MatrixXd fixed = (normals.transpose() * normals).llt().solve(normals.transpose());
  for (int j = 0; j < end.size(); ++j) {
    if (normals.row(j).dot(fixed.col(j)) > 1 - 1e-12)
      result.coefficients[j].state = CoefficientState::kBoundary;
  }
  if (maximum.ending != Ending::kFlat) return held;
  const double movement = objective.Movement(maximum.step);
  const int leader = LeaderOf(coordinates, maximum.step);
  const int parameter = coordinates.working().parameter[leader];
  if (movement > kLargestError * maximum.distance)
    MarkLimit(coordinates, end, maximum.step, leader, kFollowing * movement, result);
  // Shapes that have run off, or that a limit has left without effect, are held as well.
  for (const int j : std::span(objective.free().indices).subspan(objective.free().time_scales)) {
    const VectorXd along = VectorXd::Unit(end.size(), j);
    const bool idle = maximum.point.information.Square(along) * kLargestError * kLargestError <
                      std::pow(objective.Movement(along), 2);
    if ((idle || j == leader) && std::ranges::count(held, j, &Bound::coefficient) == 0) {
      result.coefficients[j].state = CoefficientState::kBoundary;
      held.push_back({parameter, j, along, end[j]});
    }
  }
  return held;
}

void WarnOfNearLimits(const Coordinates& coordinates, FitResult& result) {
  constexpr double kFarOut = 3.5;
  constexpr double kVague = 2;
  for (const Coefficient& coefficient : result.coefficients) {
    const Parameter& parameter = coordinates.model().parameters[coefficient.parameter];
    const bool high = coefficient.value > 0;
    const std::string& limit = high ? parameter.upper_limit : parameter.lower_limit;
    if (limit.empty() || parameter.link != Link::kLog ||
        !HasOneCoefficient(coordinates.working(), coefficient.parameter) ||
        std::abs(coefficient.value) < kFarOut || !(coefficient.std_error > kVague))
      continue;
    result.warnings.push_back(
        fmt::format("these data hardly tell {} from {}, where the model becomes {}", parameter.name,
                    high ? "infinity" : "0", limit));
  }
}

}  // namespace renewfit
