#include "job/results.h"

#include <fmt/format.h>

#include <cmath>

namespace renewfit {

std::optional<size_t> Drift::Largest() const {
  std::optional<size_t> largest;
  for (size_t i = 0; i < std_errors.size(); ++i) {
    if (std::abs(std_errors[i]) > (largest ? std::abs(std_errors[*largest]) : -1)) largest = i;
  }
  return largest;
}

double SavedModel::aic() const {
  if (!config.model.has_sampling_weights()) return 2 * (fit.Degrees() - fit.log_likelihood);
  const double mean_weight = tally.weight / static_cast<double>(tally.used);
  const double penalty = std::isnan(fit.optimism) ? fit.Degrees() : fit.optimism / mean_weight;
  return 2 * (penalty - fit.log_likelihood / mean_weight);
}

double SavedModel::bic() const {
  if (config.model.has_sampling_weights()) return NAN;
  return std::log(tally.weight) * fit.Degrees() - 2 * fit.log_likelihood;
}

std::vector<Estimate> SavedModel::estimates() const {
  return Estimates(fit, config.inference.confidence_level);
}

std::string SegmentFit::Problem() const {
  if (!failure.empty()) return failure;
  if (!model.limits_exceeded.empty()) return fmt::to_string(fmt::join(model.limits_exceeded, "; "));
  return model.good() ? "" : "the fit did not converge";
}

AppliedModel ForPrediction(const SavedModel& saved) {
  WarmStart point = saved.fit.AsWarmStart();
  return {ResolveModel(saved.config.model),
          saved.recipe,
          std::move(point.names),
          std::move(point.values),
          saved.fit.covariance,
          saved.config.probabilities,
          saved.fit.Runaways()};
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
