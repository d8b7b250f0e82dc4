#include "solvers/fit/result.h"

#include <cmath>

namespace renewfit {

std::vector<double> FitResult::Values() const {
  std::vector<double> values;
  values.reserve(coefficients.size());
  for (const Coefficient& coefficient : coefficients) values.push_back(coefficient.value);
  return values;
}

int FitResult::Nonzero(std::span<const double> values) const {
  int count = 0;
  for (size_t j = 0; j < values.size(); ++j)
    count += coefficients[j].penalised && values[j] != 0 ? 1 : 0;
  return count;
}

std::vector<double> FitResult::Runaways() const {
  std::vector<double> sizes;
  sizes.reserve(coefficients.size());
  for (const Coefficient& coefficient : coefficients)
    sizes.push_back(
        coefficient.state == CoefficientState::kBoundary ? 1 + std::abs(coefficient.value) : 0);
  return sizes;
}

WarmStart FitResult::AsWarmStart() const {
  WarmStart start{.values = Values(), .covariance = hessian_covariance};
  for (const Coefficient& coefficient : coefficients) start.names.push_back(coefficient.name);
  return start;
}

}  // namespace renewfit
