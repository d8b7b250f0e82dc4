#include "engine/model/model.h"

#include <fmt/format.h>

#include <algorithm>

#include "engine/base/errors.h"
#include "engine/base/wording.h"
#include "engine/waits/custom/custom_family.h"
#include "engine/waits/link.h"

namespace renewfit {
namespace {

constexpr std::string_view kFirstPrefix = "first.";

std::shared_ptr<const Family> LookUpFamily(const std::string& name, std::string_view key,
                                           std::vector<std::string> others) {
  if (auto family = FindFamily(name)) return family;
  const std::vector<std::string> built_in = FamilyNames();
  others.insert(others.begin(), built_in.begin(), built_in.end());
  throw ConfigError(fmt::format("{}: unknown family '{}'{}", key, name, Suggest(name, others)));
}

bool IsNegativeBinomial(const ModelSpec& spec) {
  return spec.family == "negbin" || spec.family == "negbin1";
}

std::shared_ptr<const Family> MainFamily(const ModelSpec& spec) {
  if (spec.family == "custom") {
    std::vector<CustomParameter> parameters = spec.parameters;
    for (CustomParameter& parameter : parameters) {
      for (const auto* given : {&spec.start, &spec.fixed}) {
        if (given->contains(parameter.name)) parameter.start = given->at(parameter.name);
      }
    }
    return MakeCustomFamily(spec.survival, parameters);
  }
  if (!spec.survival.empty() || !spec.parameters.empty()) {
    throw ConfigError("model.survival and model.parameters need 'family: custom'");
  }
  return LookUpFamily(IsNegativeBinomial(spec) ? "poisson" : spec.family, "model.family",
                      {"negbin", "negbin1", "custom"});
}

int AddParameter(Model& model, const FamilyParameter& info, std::string_view prefix) {
  Parameter parameter{info};
  parameter.name.insert(0, prefix);
  parameter.link = info.positive ? Link::kLog : Link::kIdentity;
  parameter.formula = "~ 1";
  parameter.key = "model.ancillary." + parameter.name;
  model.parameters.push_back(parameter);
  return static_cast<int>(model.parameters.size()) - 1;
}

Parameter& FindParameter(Model& model, const std::string& name, std::string_view key) {
  for (Parameter& parameter : model.parameters) {
    if (parameter.name == name) return parameter;
  }
  throw ConfigError(fmt::format("{}: this {} model has no parameter '{}'{}", key, model.spec.family,
                                name, Suggest(name, model.ParameterNames())));
}

// A first wait of the same family shares the parameters that `first` does not name.
void AddFirstWait(Model& model) {
  const ModelSpec& spec = model.spec;
  const bool same_family = spec.first_family.empty() || spec.first_family == spec.family;
  if (same_family && spec.first.empty()) {
    if (spec.first_family.empty()) return;
    throw ConfigError(
        "model.first_family: it is the family of later waits, so model.first must name the "
        "parameters that differ");
  }
  Wait first{same_family ? model.wait.family
                         : LookUpFamily(spec.first_family, "model.first_family", {})};
  std::vector<std::string> names;
  for (const FamilyParameter& info : first.family->info().parameters) {
    const auto formula = spec.first.find(info.name);
    if (same_family && formula == spec.first.end()) {
      first.parameters.push_back(model.wait.parameters[names.size()]);
    } else {
      first.parameters.push_back(AddParameter(model, info, kFirstPrefix));
      Parameter& added = model.parameters.back();
      added.waits = Waits::kFirst;
      if (same_family) added.link = model.parameters[names.size()].link;
      added.key = "model.first." + info.name;
      if (formula != spec.first.end()) added.formula = formula->second;
    }
    names.push_back(info.name);
  }
  for (const auto& [name, formula] : spec.first) {
    if (std::find(names.begin(), names.end(), name) == names.end()) {
      throw ConfigError(fmt::format("model.first: the {} family has no parameter '{}'{}",
                                    first.family->info().name, name, Suggest(name, names)));
    }
  }
  for (const int index : model.wait.parameters) {
    if (std::ranges::count(first.parameters, index) == 0)
      model.parameters[index].waits = Waits::kLater;
  }
  model.parameters[first.parameters[0]].role = Role::kTimeScale;
  model.first = first;
}

void AddZeroInflation(Model& model) {
  if (model.spec.zero_inflation.empty()) return;
  if (std::ranges::count(model.parameters, "zero", &Parameter::name) > 0) {
    throw ConfigError("model.parameters: the name 'zero' is taken by model.zero_inflation");
  }
  model.zero = AddParameter(model, {"zero", true, 0.1, "the one without zero inflation"}, "");
  Parameter& zero = model.parameters.back();
  zero.role = Role::kMixingWeight;
  zero.formula = model.spec.zero_inflation;
  zero.key = "model.zero_inflation";
}

void RefuseUnsupported(const Model& model) {
  const ModelSpec& spec = model.spec;
  if (model.zero && spec.zero_truncated) {
    throw ConfigError(
        "model.zero_inflation cannot be combined with model.zero_truncated, since rows with events "
        "say nothing of structural zeros");
  }
  if (model.zero && spec.links.contains("zero")) {
    throw ConfigError(
        "model.links.zero: the chance of a structural zero takes only the logit link");
  }
  if (model.shares_frailty() && model.has_linear_variance()) {
    throw ConfigError(
        "model.subject cannot be combined with the negbin1 family, whose frailty follows each "
        "row's own mean; use negbin");
  }
  if (model.shares_frailty() && spec.zero_truncated) {
    throw ConfigError(
        "model.subject cannot be combined with model.zero_truncated, since a subject's unseen rows "
        "without events would tell of its frailty");
  }
  if (model.first && model.has_linear_variance()) {
    throw ConfigError(
        "model.first cannot be combined with the negbin1 family, whose frailty follows the mean of "
        "a Poisson count");
  }
  if (model.first && model.equilibrium()) {
    throw ConfigError(
        "model.first cannot be combined with 'process: equilibrium', which sets the first wait "
        "itself");
  }
  if (model.first && model.frailty &&
      model.first->PowerParameter() != model.wait.PowerParameter()) {
    throw ConfigError(
        "model.frailty cannot be combined with a first wait that has its own power of time (the "
        "weibull shape or the burr shape1)");
  }
  if (spec.censor_at && !spec.censored.empty()) {
    throw ConfigError("model.censor_at and model.censored exclude each other");
  }
  if (spec.censor_at > model.max_count()) {
    throw ConfigError(
        fmt::format("model.censor_at: the limit for a count is {}", model.max_count()));
  }
  const int lowest_threshold = model.min_count() + 1;
  if (spec.censor_at && *spec.censor_at < lowest_threshold) {
    throw ConfigError(fmt::format("model.censor_at: {} would censor every row; the least is {}",
                                  *spec.censor_at, lowest_threshold));
  }
}

void CheckNatural(const Parameter& parameter, double value, std::string_view key) {
  if (parameter.role == Role::kMixingWeight && !(value > 0 && value < 1)) {
    throw ConfigError(
        fmt::format("{}.{}: {} is not a chance between 0 and 1", key, parameter.name, value));
  }
  if (!std::isfinite(value) || (parameter.positive && value <= 0)) {
    throw ConfigError(fmt::format("{}.{}: {} is not a {} number", key, parameter.name, value,
                                  parameter.positive ? "positive" : "finite"));
  }
}

void SetFormulas(Model& model) {
  model.parameters[0].formula = model.spec.formula;
  model.parameters[0].key = "model.formula";
  for (const auto& [name, formula] : model.spec.ancillary) {
    Parameter& parameter = FindParameter(model, name, "model.ancillary");
    if (&parameter == model.parameters.data() || name.starts_with(kFirstPrefix) ||
        parameter.role == Role::kMixingWeight) {
      throw ConfigError(
          fmt::format("model.ancillary.{}: its covariates belong in {}", name, parameter.key));
    }
    parameter.formula = formula;
  }
}

// Whether a formula has anything but 1 on its right side.
bool HasCovariates(const std::string& formula) {
  return formula.find_first_not_of("1 \t", formula.find('~') + 1) != std::string::npos;
}

void SetValues(Model& model) {
  const ModelSpec& spec = model.spec;
  for (const auto& [name, link] : spec.links) FindParameter(model, name, "model.links").link = link;
  for (const auto& [name, value] : spec.fixed) {
    Parameter& parameter = FindParameter(model, name, "model.fixed");
    CheckNatural(parameter, value, "model.fixed");
    if (HasCovariates(parameter.formula)) {
      throw ConfigError(fmt::format("model.fixed.{}: a fixed parameter cannot have covariates ({})",
                                    name, parameter.key));
    }
    parameter.fixed = value;
  }
  for (const auto& [name, value] : spec.start) {
    const size_t colon = name.find(':');
    Parameter& parameter = FindParameter(model, name.substr(0, colon), "model.start");
    if (colon != std::string::npos) continue;
    CheckNatural(parameter, value, "model.start");
    if (std::isnan(ApplyLink(parameter.link, value))) {
      throw ConfigError(fmt::format("model.start.{}: {} is outside the range of the {} link", name,
                                    value, LinkNames()[static_cast<int>(parameter.link)]));
    }
    parameter.start = value;
  }
}

}  // namespace

double Wait::LogScale(std::span<const double> values) const {
  return values[parameters[0]] / family->Power(Shapes(values));
}

std::vector<double> Wait::Shapes(std::span<const double> values) const {
  std::vector<double> shapes;
  for (size_t i = 1; i < parameters.size(); ++i) shapes.push_back(values[parameters[i]]);
  return shapes;
}

int Wait::PowerParameter() const {
  const std::optional<int> shape = family->info().power_shape;
  return shape ? parameters[1 + *shape] : -1;
}

double Model::LogFrailtyVariance(std::span<const double> values, double log_time) const {
  const double own = frailty ? values[*frailty] : -HUGE_VAL;
  return has_linear_variance() ? own - values[0] - log_time : own;
}

std::vector<std::string> Model::ParameterNames() const {
  std::vector<std::string> names;
  names.reserve(parameters.size());
  for (const Parameter& parameter : parameters) names.push_back(parameter.name);
  return names;
}

Model ResolveModel(const ModelSpec& spec) {
  Model model{.spec = spec, .wait = {MainFamily(spec)}};
  for (const FamilyParameter& info : model.wait.family->info().parameters) {
    model.wait.parameters.push_back(AddParameter(model, info, ""));
  }
  for (const CustomParameter& custom : spec.parameters) {
    FindParameter(model, custom.name, "model.parameters").link = custom.link;
  }
  model.parameters[0].role = Role::kTimeScale;
  AddFirstWait(model);
  if (spec.frailty == Frailty::kGamma || IsNegativeBinomial(spec)) {
    const std::string simpler =
        IsNegativeBinomial(spec) ? "the poisson family" : "the one without frailty";
    const FamilyParameter frailty{"frailty", true, 0.3, simpler};
    for (Parameter& parameter : model.parameters) {
      for (std::string* limit : {&parameter.lower_limit, &parameter.upper_limit}) {
        if (*limit == kGeometricLimit)
          *limit = "a mixture of geometric counts";
        else if (!limit->empty())
          *limit += " with a frailty";
      }
    }
    model.frailty = AddParameter(model, frailty, "");
    model.parameters.back().role = Role::kFrailty;
  }
  AddZeroInflation(model);
  RefuseUnsupported(model);
  SetFormulas(model);
  SetValues(model);
  return model;
}

Model WithoutParameter(Model model, std::optional<int> parameter) {
  if (!parameter) return model;
  model.parameters.erase(model.parameters.begin() + *parameter);
  for (std::optional<int>* index : {&model.frailty, &model.zero}) {
    if (*index == parameter) index->reset();
    if (*index && **index > *parameter) --**index;
  }
  return model;
}

}  // namespace renewfit
