#include "engine/likelihood/pass/row_gradient.h"

#include <cmath>

namespace renewfit {

std::span<const RowGradient::Entry> RowGradient::Of(const Block& block, const double* slopes,
                                                    size_t row) {
  entries_.clear();
  for (size_t p = 0; p < plan_.constant.size(); ++p) {
    for (size_t d = plan_.dense_start[p]; d < plan_.dense_start[p + 1]; ++d) {
      entries_.push_back({static_cast<size_t>(plan_.dense[d].coefficient),
                          slopes[p * kBlockRows + row] * block.dense()[d][row]});
    }
  }
  for (size_t k = 0; k < plan_.packs.size(); ++k) {
    const FactorPack& pack = plan_.packs[k];
    const double value =
        slopes[pack.parameter * kBlockRows + row] * (pack.values ? block.pack_values(k)[row] : 1);
    for (size_t f = 0; f < pack.factors.size(); ++f) {
      const int index = pack.factors[f].coefficient[block.codes(k, f)[row]];
      if (index < plan_.coefficients) entries_.push_back({static_cast<size_t>(index), value});
    }
  }
  return entries_;
}

double DeltaStdError(std::span<const RowGradient::Entry> gradient,
                     std::span<const double> covariance, std::span<const double> runaways) {
  double variance = 0;
  double diagonal = 0;
  double omitted = 0;
  for (const RowGradient::Entry& left : gradient) {
    const double* row = &covariance[left.coefficient * runaways.size()];
    double sum = 0;
    for (const auto& [coefficient, value] : gradient) sum += row[coefficient] * value;
    variance += left.value * sum;
    omitted += std::pow(left.value * runaways[left.coefficient], 2);
    diagonal += left.value * left.value * row[left.coefficient];
  }
  return variance >= 1e-13 * diagonal + 1e3 * omitted ? std::sqrt(variance) : NAN;
}

}  // namespace renewfit
