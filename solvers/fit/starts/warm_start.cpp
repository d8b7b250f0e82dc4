#include "solvers/fit/starts/warm_start.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <unordered_map>

#include "solvers/fit/starts/poisson_guide.h"

namespace renewfit {

using Eigen::VectorXd;

std::optional<Start> ResumeFrom(const WarmStart& earlier, const Coordinates& coordinates,
                                const std::vector<std::string>& names) {
  const Model& model = coordinates.model();
  const WorkingColumns& working = coordinates.working();
  const auto count = std::ssize(earlier.names);
  const bool curved = std::ssize(earlier.covariance) == count * count;
  const auto variance = [&](ptrdiff_t k) {
    return curved ? earlier.covariance[k * (count + 1)] : 1;
  };
  std::unordered_map<std::string, int> place;
  for (int k = 0; k < count; ++k) place[earlier.names[k]] = k;

  VectorXd coefficients = VectorXd::Zero(working.size());
  std::vector<int> here, there;
  std::vector<bool> known(model.parameters.size());
  for (int j = 0; j < working.size(); ++j) {
    const auto found = place.find(names[j]);
    if (!working.free[j] || found == place.end()) continue;
    const double value = coefficients[j] = earlier.values[found->second];
    if (variance(found->second) == 0 && value != 0) return std::nullopt;
    known[working.parameter[j]] = true;
    if (variance(found->second) == 0) continue;
    here.push_back(j);
    there.push_back(found->second);
  }
  working.FromUser(coefficients);
  const std::vector<double> canonical = CanonicalStarts(model);
  for (int p = 0; p < std::ssize(known); ++p) {
    if (known[p] || model.parameters[p].fixed) continue;
    if (model.IsTimeScale(p)) return std::nullopt;
    coefficients += Constant(model, working, p, canonical[p]);
  }

  Start start{coordinates.ToPosition(coefficients)};
  if (!curved || std::ssize(here) != std::ranges::count(working.free, true)) return start;
  Eigen::MatrixXd covariance = Eigen::MatrixXd::Zero(working.size(), working.size());
  covariance(here, here) =
      Eigen::MatrixXd::Map(earlier.covariance.data(), count, count)(there, there);
  working.CovarianceFromUser(covariance);
  const Eigen::LLT<Eigen::MatrixXd> factor(covariance(here, here).eval());
  if (factor.info() != Eigen::Success) return start;
  Eigen::MatrixXd inverse = Eigen::MatrixXd::Zero(working.size(), working.size());
  inverse(here, here) =
      factor.solve(Eigen::MatrixXd::Identity(std::ssize(here), std::ssize(here))).eval();
  start.information = Information(std::move(inverse));
  VectorXd gradient = VectorXd::Zero(working.size());
  coordinates.PullBack(start.position, gradient, start.information);
  return start;
}

}  // namespace renewfit
