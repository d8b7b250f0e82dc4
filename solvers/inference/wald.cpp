#include "solvers/inference/wald.h"

#include <fmt/format.h>

#include <Eigen/Cholesky>
#include <Eigen/IterativeLinearSolvers>
#include <algorithm>
#include <numbers>
#include <span>

#include "engine/base/math/boost_math.h"
#include "solvers/fit/columns/narrow.h"

namespace renewfit {
namespace {

// NaN where the covariance is singular, as it is with fewer clusters than coefficients.
double WaldStatistic(const FitResult& fit, const std::vector<size_t>& members) {
  constexpr double kSmallestPivot = 1e-11;
  if (fit.covariance.empty()) return NAN;
  const auto count = std::ssize(members);
  Eigen::VectorXd z(count);
  Eigen::MatrixXd correlation(count, count);
  for (Eigen::Index i = 0; i < count; ++i) {
    const Coefficient& coefficient = fit.coefficients[members[i]];
    z[i] = coefficient.value / coefficient.std_error;
    for (Eigen::Index j = 0; j < count; ++j) {
      correlation(j, i) = fit.covariance[members[i] * fit.coefficients.size() + members[j]] /
                          (coefficient.std_error * fit.coefficients[members[j]].std_error);
    }
  }
  // The levels of a large factor are alike but for a few directions, so conjugate gradients need
  // only a few steps where a factorisation would take a minute.
  if (count >= kLevelsOfALargeFactor) {
    Eigen::ConjugateGradient<Eigen::MatrixXd, Eigen::Lower | Eigen::Upper> solver(correlation);
    const Eigen::VectorXd solution = solver.setTolerance(1e-7).setMaxIterations(count / 8).solve(z);
    if (solver.info() == Eigen::Success) return z.dot(solution);
  }
  const Eigen::LDLT<Eigen::MatrixXd> factor(correlation);
  return (factor.vectorD().array() > kSmallestPivot).all() ? z.dot(factor.solve(z)) : NAN;
}

WaldTest TestTerm(const FitResult& fit, size_t first, size_t end) {
  const std::span<const Coefficient> term(&fit.coefficients[first], end - first);
  const auto in_state = [&](CoefficientState state) {
    return std::ranges::count(term, state, &Coefficient::state);
  };
  std::vector<size_t> members;
  for (size_t i = first; i < end; ++i) {
    if (fit.coefficients[i].state == CoefficientState::kEstimated) members.push_back(i);
  }
  WaldTest test{.term = term[0].name.substr(0, term[0].name.find(':') + 1) + term[0].term,
                .degrees_of_freedom = static_cast<int>(members.size())};
  if (in_state(CoefficientState::kBoundary) > 0) {
    test.note = "a coefficient is at its boundary";
  } else if (members.empty()) {
    test.note = "no coefficient can be estimated";
  } else if (test.statistic = WaldStatistic(fit, members); std::isnan(test.statistic)) {
    test.note = "its covariance is singular";
  } else {
    test.p = ChiSquaredTail(test.statistic, test.degrees_of_freedom);
    if (const auto eventless = in_state(CoefficientState::kNoEvents); eventless > 0) {
      test.note = fmt::format("leaves out {} without events",
                              eventless == 1 ? "a level" : fmt::format("{} levels", eventless));
    }
  }
  return test;
}

}  // namespace

Estimate EstimateOf(double value, double std_error, double confidence_level) {
  const double reach = -NormalQuantile((1 - confidence_level) / 2) * std_error;
  const double z = std_error > 0 ? value / std_error : NAN;
  return {value,         std_error,    z, std::erfc(std::abs(z) / std::numbers::sqrt2),
          value - reach, value + reach};
}

std::vector<Estimate> Estimates(const FitResult& fit, double confidence_level) {
  std::vector<Estimate> estimates;
  for (const Coefficient& coefficient : fit.coefficients) {
    const bool estimated = coefficient.state == CoefficientState::kEstimated;
    estimates.push_back(EstimateOf(estimated ? coefficient.value : NAN,
                                   estimated ? coefficient.std_error : NAN, confidence_level));
    if (coefficient.penalised) estimates.back().z = estimates.back().p = NAN;
  }
  return estimates;
}

std::vector<WaldTest> TestTerms(const FitResult& fit) {
  std::vector<WaldTest> tests;
  if (fit.status == FitStatus::kNotConverged) return tests;
  const std::vector<Coefficient>& all = fit.coefficients;
  for (size_t first = 0, end = 0; first < all.size(); first = end) {
    while (end < all.size() && all[end].parameter == all[first].parameter &&
           all[end].term == all[first].term) {
      ++end;
    }
    if (!all[first].name.ends_with(":(Intercept)") && !all[first].penalised &&
        std::isnan(fit.lambda))
      tests.push_back(TestTerm(fit, first, end));
  }
  return tests;
}

}  // namespace renewfit
