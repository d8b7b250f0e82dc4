#include "solvers/inference/chi_squared.h"

#include <cmath>

#include "engine/math/log_gamma_law.h"

namespace renewfit {

double ChiSquaredTail(double statistic, int degrees_of_freedom) {
  if (statistic <= 0) return 1;
  if (degrees_of_freedom == 0) return 0;
  const double q = std::sqrt(2.0 / degrees_of_freedom);
  return std::exp(LogGammaLawUpperTail(q, std::log(statistic / degrees_of_freedom) / q));
}

}  // namespace renewfit
