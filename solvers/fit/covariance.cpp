#include "solvers/fit/covariance.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "engine/base/errors.h"
#include "solvers/fit/clusters.h"
#include "solvers/levels/profile.h"

namespace renewfit {

using Eigen::MatrixXd;

namespace {

// The degrees of freedom that are no levels or variances of groupings.
int CountCoefficients(const FitResult& result) {
  return static_cast<int>(
      std::ssize(result.coefficients) -
      std::ranges::count(result.coefficients, CoefficientState::kAliased, &Coefficient::state));
}

}  // namespace

MatrixXd ScoreCovariance(Likelihood& likelihood, const Frame& frame,
                         const Eigen::VectorXd& coefficients, const FitOptions& options) {
  const std::span<const double> at(coefficients.data(), coefficients.size());
  const std::vector<ClusterTerm> terms = ClusterTerms(frame, options);
  if (terms.empty()) return likelihood.ScoreProducts(at).Dense();
  MatrixXd sum = MatrixXd::Zero(coefficients.size(), coefficients.size());
  for (const auto& [levels, factor] : terms) {
    const std::vector<double> totals = likelihood.ClusterScores(at, levels);
    const auto scores = MatrixXd::Map(totals.data(), sum.rows(), std::ssize(levels.levels()));
    sum.noalias() += scores * scores.transpose() * factor;
  }
  return sum;
}

void ClearUnestimated(const FitResult& result, std::vector<double>& covariance) {
  const Eigen::Index size = std::ssize(result.coefficients);
  auto matrix = MatrixXd::Map(covariance.data(), size, size);
  for (int j = 0; j < size; ++j) {
    if (result.coefficients[j].state == CoefficientState::kEstimated) continue;
    matrix.row(j).setZero();
    matrix.col(j).setZero();
  }
}

// Where each cluster, or for a sandwich each row, has its own coefficient, the scores of that
// coefficient are all 0 at the optimum. What is left of its robust variance is the error of the
// optimum, which is `remaining` standard errors away.
void WithholdEmptyErrors(const WorkingColumns& working, double remaining, bool sampled,
                         FitResult& result) {
  const double error = 10 * remaining * remaining;
  const double least_share = sampled ? (1e-8 + error) * working.mean_weight
                                     : 1e-8 * std::min(working.mean_weight, 1.0) + error;
  const Eigen::Index size = std::ssize(result.coefficients);
  const auto shape = [&](std::vector<double>& values) {
    return MatrixXd::Map(values.data(), size, size);
  };
  auto robust = shape(result.covariance);
  const auto withhold = [&](double share, const std::string& cause) {
    std::vector<int> empty;
    for (int j = 0; j < size; ++j) {
      if (robust(j, j) < share * shape(result.hessian_covariance)(j, j)) empty.push_back(j);
    }
    if (empty.empty()) return;
    robust(empty, Eigen::all).fill(NAN);
    robust(Eigen::all, empty).fill(NAN);
    result.warnings.push_back(fmt::format(
        "{}{} no standard error: {}", result.coefficients[empty[0]].name,
        empty.size() > 1 ? fmt::format(" and {} more have", empty.size() - 1) : " has", cause));
  };
  withhold(-least_share, "the two-way variance is negative there, so cluster by one column");
  withhold(
      least_share,
      fmt::format(
          "the model fits each {} exactly there, so a robust error would be 0 whatever the data",
          result.clusters > 0      ? "cluster"
          : working.frame.subjects ? "subject"
                                   : "row"));
}

void SetStdErrors(FitResult& result) {
  for (size_t j = 0; j < result.coefficients.size(); ++j) {
    const double variance = result.covariance[j * (result.coefficients.size() + 1)];
    if (variance > 0) result.coefficients[j].std_error = std::sqrt(variance);
  }
}

void CountClusters(const FitOptions& options, FitResult& result) {
  if (!options.cluster || options.covariance != Covariance::kCluster) return;
  constexpr size_t kEnoughClusters = 30;
  result.clusters = std::min(options.cluster->levels().size(),
                             options.second_cluster.value_or(*options.cluster).levels().size());
  const bool outnumbered = result.clusters <= static_cast<size_t>(CountCoefficients(result));
  if (result.clusters >= kEnoughClusters && !outnumbered) return;
  result.warnings.push_back(fmt::format(
      "inference.cluster: there are only {} clusters{}, so clustered errors and p-values tend to "
      "be too small",
      result.clusters,
      outnumbered ? fmt::format(" for {} coefficients", CountCoefficients(result)) : ""));
}

void SetCovariance(Objective& objective, MatrixXd inverse, const Eigen::VectorXd& position,
                   double remaining, const FitOptions& options, FitResult& result) {
  const WorkingColumns& working = objective.coordinates().working();
  const Eigen::VectorXd at = objective.coordinates().ToCoefficients(position);
  objective.coordinates().PushForward(position, inverse);
  const auto to_user = [&](MatrixXd covariance) {
    working.CovarianceToUser(covariance);
    covariance = ((covariance + covariance.transpose()) / 2).eval();
    std::vector<double> values(covariance.data(), covariance.data() + covariance.size());
    ClearUnestimated(result, values);
    return values;
  };
  result.covariance = result.hessian_covariance = to_user(inverse);
  if (IsRobust(options.covariance)) {
    const MatrixXd half =
        inverse * (ScoreCovariance(objective.likelihood(), working.frame, at, options) +
                   objective.DrawProducts(position, options.cluster));
    result.covariance = to_user(half * inverse);
    const bool sampled = objective.coordinates().model().spec.has_sampling_weights();
    if (sampled) result.optimism = half.trace();
    if (sampled && objective.profile() != nullptr) {
      result.optimism +=
          objective.profile()->OptimismOfLevel({at.data(), static_cast<size_t>(at.size())}) *
          (result.degrees_of_freedom - CountCoefficients(result));
    }
    WithholdEmptyErrors(working, remaining, sampled, result);
  }
  SetStdErrors(result);
}

}  // namespace renewfit
