#include "engine/model/nesting/null_models.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "engine/waits/link.h"

namespace renewfit {
namespace {

void Forget(ModelSpec& spec, const std::string& parameter) {
  spec.ancillary.erase(parameter);
  spec.fixed.erase(parameter);
  spec.links.erase(parameter);
  std::erase_if(spec.start, [&](const auto& entry) {
    return entry.first.substr(0, entry.first.find(':')) == parameter;
  });
}

// The family's Poisson case by its own name, which has a closed form.
ModelSpec WithExponentialWaits(const Model& model) {
  ModelSpec spec = model.spec;
  for (const int index : model.wait.parameters) Forget(spec, model.parameters[index].name);
  spec.family = "poisson";
  spec.process = Process::kOrdinary;
  const Parameter& rate = model.parameters[0];
  if (rate.fixed) spec.fixed["rate"] = std::exp(rate.ToCanonical(*rate.fixed));
  if (!IsCanonical(rate.link, rate.positive)) spec.links["rate"] = rate.link;
  return spec;
}

std::optional<NullHypothesis> NoDispersion(const Model& model) {
  ModelSpec spec = model.spec;
  std::vector<std::string> values;
  for (const int index : std::span(model.wait.parameters).subspan(1)) {
    const Parameter& shape = model.parameters[index];
    const double value = shape.exponential_at.value_or(NAN);
    // A first wait could not share a parameter that is at a limit.
    if (shape.fixed.value_or(value) != value || (std::isinf(value) && model.first))
      return std::nullopt;
    if (!shape.fixed)
      values.push_back(shape.name + " = " +
                       (std::isinf(value) ? "infinity" : fmt::to_string(value)));
    Forget(spec, shape.name);
    spec.fixed[shape.name] = value;
  }
  if (values.empty()) return std::nullopt;
  const char* name = model.frailty ? "negative binomial" : "Poisson";
  return NullHypothesis{
      "dispersion",
      fmt::format("{} ({})", fmt::join(values, ", "), model.first ? "exponential waits" : name),
      model.first ? spec : WithExponentialWaits(model)};
}

std::optional<NullHypothesis> NoFrailty(const Model& model) {
  if (!model.frailty || model.parameters[*model.frailty].fixed) return std::nullopt;
  ModelSpec spec = model.spec;
  Forget(spec, "frailty");
  spec.frailty = Frailty::kNone;
  if (spec.family.starts_with("negbin")) spec.family = "poisson";
  if (spec.family == "poisson" && !model.first) {
    return NullHypothesis{"dispersion", "frailty = 0 (Poisson)", spec};
  }
  return NullHypothesis{"frailty", "frailty = 0", spec};
}

std::optional<NullHypothesis> NoHurdle(const Model& model) {
  if (!model.first) return std::nullopt;
  ModelSpec spec = model.spec;
  for (const Parameter& parameter : model.parameters) {
    if (parameter.waits == Waits::kFirst) Forget(spec, parameter.name);
  }
  spec.first.clear();
  spec.first_family.clear();
  return NullHypothesis{"first_wait", "first wait = later waits", spec};
}

std::optional<NullHypothesis> NoInflation(const Model& model) {
  if (!model.zero || model.parameters[*model.zero].fixed) return std::nullopt;
  ModelSpec spec = model.spec;
  Forget(spec, "zero");
  spec.zero_inflation.clear();
  return NullHypothesis{"zero_inflation", "zero = 0", spec};
}

}  // namespace

std::vector<NullHypothesis> NullHypotheses(const Model& model) {
  std::vector<NullHypothesis> hypotheses;
  for (const auto& hypothesis :
       {NoDispersion(model), NoFrailty(model), NoHurdle(model), NoInflation(model)}) {
    if (hypothesis) hypotheses.push_back(*hypothesis);
  }
  return hypotheses;
}

Frame NullFrame(const Model& model, const Frame& frame, const Model& null) {
  const std::vector<std::string> names = model.ParameterNames();
  Frame restricted = frame;
  restricted.designs.assign(null.parameters.size(), {});
  for (size_t p = 0; p < null.parameters.size(); ++p) {
    if (null.parameters[p].fixed) continue;
    // Families differ in the name of the first parameter.
    const auto source =
        p == 0 ? 0 : std::ranges::find(names, null.parameters[p].name) - names.begin();
    restricted.designs[p] = frame.designs.at(source);
  }
  return restricted;
}

}  // namespace renewfit
