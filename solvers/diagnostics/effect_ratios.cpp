#include <algorithm>
#include <set>

#include "engine/formula/terms.h"
#include "engine/likelihood/pass/row_gradient.h"
#include "engine/waits/link.h"
#include "solvers/diagnostics/covariates.h"
#include "solvers/diagnostics/effects.h"

namespace renewfit {
namespace {

// The Weibull's scale multiplies its hazard. That of any other family runs its clock faster.
std::string RatioName(const Model& model, const Wait& wait) {
  if (model.has_closed_form()) return "rate ratio";
  return wait.family->info().proportional_hazards ? "hazard ratio" : "time ratio";
}

std::vector<Expression> VariablesOfTerm(const std::string& term) {
  if (term == "(Intercept)") return {};
  return ParseFormula("~ " + term, "model.formula", {}).variables;
}

std::set<std::string> ColumnsOfTerm(const std::string& term) {
  std::vector<std::string> names;
  for (const Expression& variable : VariablesOfTerm(term)) CollectColumns(variable, names);
  return {names.begin(), names.end()};
}

std::set<std::string> ColumnsOfShapes(const FitResult& fit, const Wait& wait) {
  std::set<std::string> columns;
  for (const Coefficient& coefficient : fit.coefficients) {
    if (std::count(wait.parameters.begin() + 1, wait.parameters.end(), coefficient.parameter) > 0) {
      columns.merge(ColumnsOfTerm(coefficient.term));
    }
  }
  return columns;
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
  const std::set<std::string> of_shapes = ColumnsOfShapes(fit, wait);
  // No row differs from another in just one column of a basis, so its ratio would mean nothing.
  const auto has_ratios = [&](const std::string& term) {
    const auto is_basis = [](const Expression& variable) {
      return IsBasis(ReadVariableSpec(variable, "model.formula"));
    };
    const auto moves_a_shape = [&](const std::string& column) {
      return of_shapes.contains(column);
    };
    return term != "(Intercept)" && std::ranges::none_of(VariablesOfTerm(term), is_basis) &&
           std::ranges::none_of(ColumnsOfTerm(term), moves_a_shape);
  };
  const DeltaMethod delta(fit, z);
  bool wanted = false;
  for (size_t i = 0; i < effects.size(); ++i) {
    const Coefficient& coefficient = fit.coefficients[i];
    if (i == 0 || coefficient.term != fit.coefficients[i - 1].term) {
      wanted = has_ratios(coefficient.term);
    }
    if (!wanted || coefficient.parameter != p ||
        coefficient.state != CoefficientState::kEstimated) {
      continue;
    }
    std::vector<RowGradient::Entry> gradient = {{i, factor}};
    if (power->slope != 0) {
      gradient.push_back({power->index, -factor * coefficient.value * power->slope});
    }
    effects[i].ratio_name = name;
    effects[i].ratio = Exponentiated(delta.IntervalOf(factor * coefficient.value, gradient));
  }
}

}  // namespace

std::vector<Effect> EffectRatios(const Model& model, const FitResult& fit, double z) {
  std::vector<Effect> effects(fit.coefficients.size());
  AddRatios(model, fit, model.wait, z, effects);
  // The ratio of a scale that both waits share is that of the later ones.
  if (model.first && model.first->parameters[0] != model.wait.parameters[0]) {
    AddRatios(model, fit, *model.first, z, effects);
  }
  return effects;
}

Interval DeltaMethod::IntervalOf(double estimate,
                                 std::span<const RowGradient::Entry> gradient) const {
  const std::vector<double>& covariance = fit_.covariance;
  return IntervalAround(
      estimate, covariance.empty() ? NAN : DeltaStdError(gradient, covariance, runaways_), z_);
}

Interval IntervalAround(double estimate, double std_error, double z) {
  return {estimate, std_error, estimate - z * std_error, estimate + z * std_error};
}

Interval Exponentiated(const Interval& log) {
  const double estimate = std::exp(log.estimate);
  return {estimate, estimate * log.std_error, std::exp(log.lower), std::exp(log.upper)};
}

}  // namespace renewfit
