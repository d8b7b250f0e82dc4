#include "solvers/fit/conclusion.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "engine/base/errors.h"
#include "solvers/fit/boundary.h"
#include "solvers/fit/covariance.h"

namespace renewfit {
namespace {

// A coefficient that the data cannot tell from the others, wherever the fit is. The rows' scores
// are then collinear even at an ordinary position, whereas those of one that runs off are not.
std::optional<int> Unidentified(Objective& objective, const Eigen::VectorXd& ordinary) {
  constexpr double kCollinear = 1e-13;  // Beside a coefficient that each row measures to about 1.
  const Coordinates& coordinates = objective.coordinates();
  // Penalised columns may be collinear, and the effects of levels belong to another position.
  if (coordinates.working().precision.size() > 0 || coordinates.working().levels)
    return std::nullopt;
  const Eigen::VectorXd at = coordinates.ToCoefficients(ordinary);
  Information products;
  try {
    products = objective.likelihood().ScoreProducts({at.data(), static_cast<size_t>(at.size())});
  } catch (const NumericalError&) {
    return std::nullopt;  // The fit came from another start, and stands on its own merits.
  }
  const NewtonStep newton = objective.Newton(products, Eigen::VectorXd::Zero(at.size()), {});
  if (newton.weakest() > kCollinear * objective.rows() * coordinates.working().mean_weight)
    return std::nullopt;
  const Eigen::MatrixXd inverse = newton.Inverse();
  Eigen::Index vaguest = 0;
  inverse.diagonal().cwiseProduct(coordinates.working().gram.diagonal()).maxCoeff(&vaguest);
  return LeaderOf(coordinates, inverse.col(vaguest));
}

std::string WhyUnconverged(Objective& objective, const Maximum& maximum, const FitResult& result) {
  if (maximum.ending == Ending::kOutOfIterations) {
    return fmt::format(
        "the fit stopped at solver.max_iterations, about {:.3g} standard errors from the optimum",
        maximum.distance);
  }
  const std::string failure = objective.likelihood().report().failure;
  return fmt::format("no step in {} raises the log-likelihood any further{}{}",
                     result.coefficients[LeaderOf(objective.coordinates(), maximum.step)].name,
                     failure.empty() ? "" : ", since ", failure);
}

}  // namespace

Eigen::MatrixXd Conclude(Objective& objective, const Maximum& maximum,
                         const Eigen::VectorXd& ordinary, const FitOptions& options,
                         FitResult& result) {
  const Coordinates& coordinates = objective.coordinates();
  const WorkingColumns& working = coordinates.working();
  result.iterations = maximum.iterations;
  result.distance = maximum.distance / std::sqrt(objective.scale());
  // This near, the quadratic model is exact to rounding, so its last step needs no pass.
  result.log_likelihood =
      maximum.point.value + (maximum.step_is_sound ? maximum.distance * maximum.distance / 2 : 0);
  result.log_likelihood /= objective.scale();
  result.probabilities = objective.likelihood().report();
  CountClusters(options, result);

  const bool inside = maximum.ending == Ending::kOptimum && maximum.held.empty();
  const bool arrived = maximum.ending == Ending::kOptimum || maximum.ending == Ending::kFlat;
  const std::string why = arrived ? "" : WhyUnconverged(objective, maximum, result);
  // Counts that are fitted with certainty are at a limit, however few distinct rows they make.
  const bool certain = maximum.point.value > -1e-3;
  const std::optional<int> unidentified =
      certain || maximum.ending == Ending::kOptimum || maximum.ending == Ending::kOutOfIterations
          ? std::nullopt
          : Unidentified(objective, ordinary);
  std::vector<Bound> held = maximum.held;
  if (unidentified) {
    result.warnings.push_back(
        fmt::format("these data cannot tell {} from the other coefficients; fix a parameter or "
                    "choose a simpler model",
                    result.coefficients[*unidentified].name));
  } else if (!arrived) {
    result.warnings.push_back(why);
  } else if (inside) {
    const bool eventless = std::ranges::count(result.coefficients, CoefficientState::kNoEvents,
                                              &Coefficient::state) > 0;
    result.status = eventless ? FitStatus::kBoundary : FitStatus::kConverged;
  } else {
    result.status = FitStatus::kBoundary;
    held = MarkBoundary(objective, maximum, result);
  }

  const Eigen::VectorXd position = maximum.Polished();
  const NewtonStep newton =
      objective.Newton(maximum.point.information, Eigen::VectorXd::Zero(working.size()), held);
  Eigen::MatrixXd inverse;
  if (newton.exact() && !unidentified) {
    inverse = newton.Inverse() * objective.scale();
    const double remaining =
        !arrived || maximum.step_is_sound ? 0 : std::min(maximum.distance, 1e-3);
    SetCovariance(objective, inverse, position, remaining, options, result);
  } else if (result.status == FitStatus::kBoundary) {
    result.warnings.emplace_back(
        "the Hessian is singular at this limit, so there are no standard errors");
  }
  Eigen::VectorXd values = coordinates.ToCoefficients(position);
  working.ToUser(values);
  for (int j = 0; j < working.size(); ++j)
    result.coefficients[j].value = working.free[j] ? values[j] : 0;
  if (inside) WarnOfNearLimits(coordinates, result);
  return inverse;
}

}  // namespace renewfit
