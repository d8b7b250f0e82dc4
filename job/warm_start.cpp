#include "job/warm_start.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "engine/table/levels/levels.h"

namespace renewfit {
namespace {

std::map<std::string, Link> CustomLinks(const ModelSpec& spec) {
  std::map<std::string, Link> links;
  for (const CustomParameter& parameter : spec.parameters) links[parameter.name] = parameter.link;
  return links;
}

// A new coefficient as a weighted sum of earlier ones.
struct Recoded {
  std::map<size_t, double> weights;
  bool comparable = true;

  void Add(const Recoded& other, double sign) {
    for (const auto& [index, weight] : other.weights) weights[index] += sign * weight;
    comparable = comparable && other.comparable;
  }
};
using Recoding = std::map<std::string, Recoded>;

// A coefficient's name around one of its colon-separated parts, such as `fueldiesel`.
struct NameAround {
  std::string before;  // Ends with a colon.
  std::string after;   // Empty, or starts with one.

  std::string With(const std::string& part) const { return before + part + after; }
  std::string Without() const {
    const bool alone = after.empty() && std::ranges::count(before, ':') == 1;
    return alone ? With("(Intercept)") : before.substr(0, before.size() - 1) + after;
  }
};

std::optional<NameAround> FindPart(const std::string& name, const std::string& part) {
  const size_t colon = (name + ':').find(':' + part + ':');
  if (colon == std::string::npos) return std::nullopt;
  return NameAround{name.substr(0, colon + 1), name.substr(colon + 1 + part.size())};
}

// The names that hold `level` of `factor` as a contrast. Terms that have a coefficient for every
// level do not depend on the reference.
std::vector<NameAround> ContrastsOf(const Recoding& recoding, const VariableRecipe& factor,
                                    const std::string& level) {
  std::vector<NameAround> found;
  for (const auto& [name, recoded] : recoding) {
    const std::optional<NameAround> around = FindPart(name, factor.label + level);
    if (around && !recoding.contains(around->With(factor.label + factor.levels[0]))) {
      found.push_back(*around);
    }
  }
  return found;
}

// Adds `effect` to the coefficient `name`. A name that holds the reference level of one of
// `factors` has no coefficient, but its indicator is 1 less those of all other levels. Where the
// model cannot take up the effect that way, the whole parameter is no longer comparable.
void AddEffect(Recoding& recoding, std::span<const VariableRecipe> factors, const std::string& name,
               const Recoded& effect, double sign) {
  if (const auto found = recoding.find(name); found != recoding.end()) {
    found->second.Add(effect, sign);
    return;
  }
  for (const VariableRecipe& factor : factors) {
    const std::optional<NameAround> around = FindPart(name, factor.label + factor.levels[0]);
    if (!around) continue;
    AddEffect(recoding, factors, around->Without(), effect, sign);
    for (const std::string& level : std::span(factor.levels).subspan(1)) {
      recoding[around->With(factor.label + level)].Add(effect, -sign);
    }
    return;
  }
  for (auto& [other, recoded] : recoding) {
    if (other.starts_with(name.substr(0, name.find(':') + 1))) recoded.comparable = false;
  }
}

// Makes the level at `position` the first of `factor`, which is one of `factors`.
void MoveReference(Recoding& recoding, std::span<const VariableRecipe> factors,
                   VariableRecipe& factor, size_t position) {
  const std::vector<NameAround> contrasts = ContrastsOf(recoding, factor, factor.levels[position]);
  std::swap(factor.levels[0], factor.levels[position]);
  for (const NameAround& around : contrasts) {
    const std::string name = around.With(factor.label + factor.levels[0]);
    const Recoded effect = recoding.extract(name).mapped();
    AddEffect(recoding, factors, around.Without(), effect, 1);
    for (const std::string& level : std::span(factor.levels).subspan(1)) {
      recoding[around.With(factor.label + level)].Add(effect, -1);
    }
  }
}

// A reference that the earlier model never saw starts out equal to the earlier reference.
void MarkUnseenReference(Recoding& recoding, std::span<const VariableRecipe> factors,
                         const VariableRecipe& factor) {
  for (const NameAround& around : ContrastsOf(recoding, factor, factor.levels.back())) {
    for (const std::string& level : factor.levels) {
      recoding[around.With(factor.label + level)].comparable = false;
    }
    AddEffect(recoding, factors, around.Without(), {.comparable = false}, 1);
  }
}

// Gives each level of `now` the coefficients of the earlier level that would predict its rows, as
// 10 does those of 010.
void FollowLabels(Recoding& recoding, VariableRecipe& factor, const VariableRecipe& now) {
  const std::vector<std::string> before = factor.levels;
  const std::vector<int> places = MatchFitted(now.levels, factor, now.numeric_levels);
  const std::set<std::string> kept(now.levels.begin(), now.levels.end());
  for (size_t i = 0; i < places.size(); ++i) {
    if (places[i] < 0 || before[places[i]] == now.levels[i]) continue;
    std::string& level = factor.levels[places[i]];
    const bool renamed = !kept.contains(level);
    std::vector<NameAround> names;
    for (const auto& [name, recoded] : recoding) {
      if (const auto around = FindPart(name, factor.label + level)) names.push_back(*around);
    }
    for (const NameAround& around : names) {
      recoding[around.With(factor.label + now.levels[i])] =
          recoding[around.With(factor.label + level)];
      if (renamed) recoding.erase(around.With(factor.label + level));
    }
    (renamed ? level : factor.levels.emplace_back()) = now.levels[i];
  }
}

// The coefficients of a smooth with new knots mean nothing now, and its new centre moves the
// others.
void ForgetMovedSmooths(const SavedModel& earlier, const Recipe& recipe, Recoding& recoding) {
  for (const VariableRecipe& now : recipe.variables) {
    const VariableRecipe* then = earlier.recipe.Find(now.label);
    if (then == nullptr || !now.label.starts_with("s(") || then->knots == now.knots) continue;
    for (const Coefficient& coefficient : earlier.fit.coefficients) {
      if (coefficient.term.find(now.label) == std::string::npos || !coefficient.penalised) continue;
      recoding.erase(coefficient.name);
      const std::string parameter = coefficient.name.substr(0, coefficient.name.find(':') + 1);
      for (auto& [name, recoded] : recoding) recoded.comparable &= !name.starts_with(parameter);
    }
  }
}

Recoding Recode(const SavedModel& earlier, const Recipe& recipe) {
  Recoding recoding;
  for (size_t i = 0; i < earlier.fit.coefficients.size(); ++i) {
    recoding[earlier.fit.coefficients[i].name].weights[i] = 1;
  }
  ForgetMovedSmooths(earlier, recipe, recoding);
  std::vector<VariableRecipe> factors = earlier.recipe.variables;
  std::erase_if(factors, [](const VariableRecipe& variable) { return variable.levels.empty(); });
  for (VariableRecipe& factor : factors) {
    const VariableRecipe* now = recipe.Find(factor.label);
    if (now == nullptr || now->levels.empty()) continue;
    FollowLabels(recoding, factor, *now);
    const auto reference = std::ranges::find(factor.levels, now->levels[0]);
    if (reference == factor.levels.end()) {
      MarkUnseenReference(recoding, factors, factor);
    } else if (reference != factor.levels.begin()) {
      MoveReference(recoding, factors, factor, reference - factor.levels.begin());
    }
  }
  return recoding;
}

// NaN unless it is made of estimates.
double RecodedValue(const Recoded& recoded, const FitResult& earlier) {
  double value = recoded.weights.empty() ? NAN : 0;
  for (const auto& [index, weight] : recoded.weights) {
    const Coefficient& coefficient = earlier.coefficients[index];
    value += coefficient.state == CoefficientState::kEstimated ? weight * coefficient.value : NAN;
  }
  return value;
}

std::vector<double> RecodedCovariance(std::span<const Recoded* const> kept,
                                      const FitResult& earlier) {
  if (earlier.hessian_covariance.empty()) return {};
  std::vector<double> covariance(kept.size() * kept.size());
  for (size_t row = 0; row < kept.size(); ++row) {
    for (size_t column = 0; column <= row; ++column) {
      double sum = 0;
      for (const auto& [i, left] : kept[row]->weights) {
        for (const auto& [j, right] : kept[column]->weights) {
          sum += left * right * earlier.hessian_covariance[i * earlier.coefficients.size() + j];
        }
      }
      covariance[row * kept.size() + column] = covariance[column * kept.size() + row] = sum;
    }
  }
  return covariance;
}

}  // namespace

bool SameLaw(const ModelSpec& a, const ModelSpec& b) {
  return a.family == b.family && a.first_family == b.first_family && a.survival == b.survival &&
         a.links == b.links && CustomLinks(a) == CustomLinks(b);
}

Baseline CarryOver(const SavedModel& earlier, const Recipe& recipe,
                   std::span<const std::string> names) {
  const Recoding recoding = Recode(earlier, recipe);
  Baseline baseline;
  std::vector<const Recoded*> kept;
  for (const std::string& name : names) {
    const auto found = recoding.find(name);
    if (found == recoding.end()) {
      baseline.added.push_back(name);
    } else if (const double value = RecodedValue(found->second, earlier.fit); !std::isnan(value)) {
      baseline.start.names.push_back(name);
      baseline.start.values.push_back(value);
      baseline.comparable.push_back(found->second.comparable);
      kept.push_back(&found->second);
    }
  }
  baseline.start.covariance = RecodedCovariance(kept, earlier.fit);
  const std::set<std::string> present(names.begin(), names.end());
  for (const auto& [name, recoded] : recoding) {
    if (!present.contains(name)) baseline.removed.push_back(name);
  }
  return baseline;
}

}  // namespace renewfit
