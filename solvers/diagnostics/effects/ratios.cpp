#include <algorithm>

#include "engine/model/link.h"
#include "engine/predict/row_gradient.h"
#include "solvers/diagnostics/effects/effects.h"

namespace renewfit {
namespace {

// The Weibull's scale multiplies its hazard. That of any other family runs its clock faster.
std::string RatioName(const Model& model, const Wait& wait) {
  const std::string& family = wait.family->info().name;
  if (family == "poisson" && !model.first) return "rate ratio";
  return family == "poisson" || family == "weibull" ? "hazard ratio" : "time ratio";
}

bool MovesAShape(const FitResult& fit, const Wait& wait, const std::string& term) {
  return std::ranges::any_of(fit.coefficients, [&](const Coefficient& other) {
    return other.term == term &&
           std::count(wait.parameters.begin() + 1, wait.parameters.end(), other.parameter) > 0;
  });
}

// A wait's power of time, where it is the same in all rows.
struct ConstantPowerOfTime {
  double log_value = 0;
  double slope = 0;  // Of `log_value`, in the coefficient at `index`.
  size_t index = 0;
};

std::optional<ConstantPowerOfTime> PowerOfTime(const Model& model, const FitResult& fit,
                                               const Wait& wait) {
  const int p = wait.PowerParameter();
  if (p < 0) return ConstantPowerOfTime{};
  const Parameter& power = model.parameters[p];
  if (power.fixed) return ConstantPowerOfTime{std::log(*power.fixed)};
  const auto own = std::ranges::find(fit.coefficients, p, &Coefficient::parameter);
  if (std::ranges::count(fit.coefficients, p, &Coefficient::parameter) != 1 ||
      own->term != "(Intercept)" || own->state != CoefficientState::kEstimated ||
      power.formula.find("offset(") != std::string::npos) {
    return std::nullopt;
  }
  const CanonicalValue canonical = InvertLink(power.link, power.positive, own->value);
  return {{canonical.value, canonical.first, static_cast<size_t>(own - fit.coefficients.begin())}};
}

void AddRatios(const Model& model, const FitResult& fit, const Wait& wait, double z,
               std::vector<Effect>& effects) {
  const int p = wait.parameters[0];
  const std::string name = RatioName(model, wait);
  const bool of_time = name == "time ratio";
  const auto power = of_time ? PowerOfTime(model, fit, wait) : ConstantPowerOfTime{};
  if (!power || !IsCanonical(model.parameters[p].link, model.parameters[p].positive)) return;
  const double factor = of_time ? -std::exp(-power->log_value) : 1;
  for (size_t i = 0; i < effects.size(); ++i) {
    const Coefficient& coefficient = fit.coefficients[i];
    if (coefficient.parameter != p || coefficient.term == "(Intercept)" ||
        coefficient.state != CoefficientState::kEstimated ||
        MovesAShape(fit, wait, coefficient.term)) {
      continue;
    }
    std::vector<double> gradient(effects.size());
    gradient[i] = factor;
    gradient[power->index] -= factor * coefficient.value * power->slope;
    const Interval log = DeltaInterval(factor * coefficient.value, gradient, fit, z);
    const double ratio = std::exp(log.estimate);
    effects[i].ratio_name = name;
    effects[i].ratio = {ratio, ratio * log.std_error, std::exp(log.lower), std::exp(log.upper)};
  }
}

}  // namespace

std::vector<Effect> EffectRatios(const Model& model, const FitResult& fit, double z) {
  std::vector<Effect> effects(fit.coefficients.size());
  AddRatios(model, fit, model.wait, z, effects);
  if (model.first) AddRatios(model, fit, *model.first, z, effects);
  return effects;
}

Interval DeltaInterval(double estimate, std::span<const double> gradient, const FitResult& fit,
                       double z) {
  std::vector<RowGradient::Entry> entries;
  for (size_t i = 0; i < gradient.size(); ++i) {
    if (gradient[i] != 0) entries.push_back({i, gradient[i]});
  }
  const double error =
      fit.covariance.empty() ? NAN : DeltaStdError(entries, fit.covariance, gradient.size());
  return {estimate, error, estimate - z * error, estimate + z * error};
}

}  // namespace renewfit
