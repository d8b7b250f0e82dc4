#include "io/results/saved_model.h"

#include <cmath>
#include <numbers>

#include "engine/model/link.h"

namespace renewfit {

std::optional<size_t> Drift::Largest() const {
  std::optional<size_t> largest;
  for (size_t i = 0; i < std_errors.size(); ++i) {
    if (std::abs(std_errors[i]) > (largest ? std::abs(std_errors[*largest]) : -1)) largest = i;
  }
  return largest;
}

double SavedModel::aic() const { return 2 * (fit.degrees_of_freedom - fit.log_likelihood); }

double SavedModel::bic() const {
  return std::log(tally.weight) * fit.degrees_of_freedom - 2 * fit.log_likelihood;
}

std::vector<Estimate> Estimates(const SavedModel& model) {
  const double reach = -ApplyLink(Link::kProbit, (1 - model.config.inference.confidence_level) / 2);
  std::vector<Estimate> estimates;
  for (const Coefficient& coefficient : model.fit.coefficients) {
    const bool estimated = coefficient.state == CoefficientState::kEstimated;
    const double value = estimated ? coefficient.value : NAN;
    const double error = estimated ? coefficient.std_error : NAN;
    const double z = error > 0 ? value / error : NAN;
    estimates.push_back({value, error, z, std::erfc(std::abs(z) / std::numbers::sqrt2),
                         value - reach * error, value + reach * error});
  }
  return estimates;
}

std::span<const std::string> StatusNames() {
  static const std::string names[] = {"converged", "boundary", "not_converged"};
  return names;
}

std::span<const std::string> CoefficientStateNames() {
  static const std::string names[] = {"estimated", "aliased", "no_events", "boundary"};
  return names;
}

}  // namespace renewfit
