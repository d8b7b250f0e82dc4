#include <algorithm>
#include <cmath>

#include "engine/likelihood/pass/row_gradient.h"
#include "solvers/diagnostics/pictures.h"

namespace renewfit {

std::vector<double> ColumnDeviations(const CheckedFit& fitted) {
  const size_t count = fitted.coefficients.size();
  const PassPlan plan(fitted.frame);
  const std::vector ones(fitted.model.parameters.size() * kBlockRows, 1.0);
  const auto add = [&](Block& block, const double* weights, double* sums) {
    RowGradient columns(plan);
    for (size_t r = 0; r < block.size(); ++r) {
      sums[2 * count] += weights[r];
      for (const auto& [index, value] : columns.Of(block, ones.data(), r)) {
        sums[2 * index] += weights[r] * value;
        sums[2 * index + 1] += weights[r] * value * value;
      }
    }
    return true;
  };
  const std::vector<double> sums = SumBlocks(fitted, plan, 2 * count + 1, add);
  std::vector<double> deviations(count);
  for (size_t i = 0; i < count; ++i) {
    const double mean = sums[2 * i] / sums.back();
    deviations[i] = std::sqrt(std::max(sums[2 * i + 1] / sums.back() - mean * mean, 0.0));
  }
  return deviations;
}

}  // namespace renewfit
