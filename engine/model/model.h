// A model with its families looked up and its parameters laid out.
#pragma once

#include <cmath>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "engine/model/spec.h"
#include "engine/waits/family.h"

namespace renewfit {

// Both waits' parameters, the frailty, and the chance of a structural zero.
inline constexpr int kMaxParameters = 2 * (1 + kMaxShapes) + 2;

enum class Role : uint8_t { kTimeScale, kShape, kFrailty, kMixingWeight };
// Which waits depend on a parameter. All do, unless the process is modified.
enum class Waits : uint8_t { kAll, kFirst, kLater };

struct Parameter : FamilyParameter {
  Role role = Role::kShape;
  Waits waits = Waits::kAll;
  Link link = Link::kLog;
  std::string formula;          // Two-sided for parameter 0, else one-sided; "~ 1" by default.
  std::string key;              // The config key of the formula, for messages.
  std::optional<double> fixed;  // On the natural scale. A fixed parameter has no coefficients.

  // The canonical scale is the log of a positive parameter, and otherwise the natural one. A mixing
  // weight is a chance on its natural scale, and `positive` and `link` describe its odds.
  double ToCanonical(double natural) const {
    if (role == Role::kMixingWeight) natural /= 1 - natural;
    return positive ? std::log(natural) : natural;
  }
  double ToNatural(double canonical) const {
    if (role == Role::kMixingWeight) return 1 / (1 + std::exp(-canonical));
    return positive ? std::exp(canonical) : canonical;
  }
};

// One kind of wait: its family, and for each of the family's parameters an index into
// Model::parameters. A first wait shares a parameter with later waits by having the same index.
struct Wait {
  std::shared_ptr<const Family> family;
  std::vector<int> parameters;

  // From Model::parameters on the canonical scale: this wait's shapes, and its x less log t.
  std::vector<double> Shapes(std::span<const double> values) const;
  double LogScale(std::span<const double> values) const;
  // The index of the parameter that is this wait's power, or -1.
  int PowerParameter() const;
};

struct Model {
  ModelSpec spec;
  // The family's parameters, then the first wait's own, the frailty variance, and `zero`.
  std::vector<Parameter> parameters;
  Wait wait;
  std::optional<Wait> first;   // Of a modified process.
  std::optional<int> frailty;  // The parameter that is the variance of a gamma frailty.
  std::optional<int> zero;     // The parameter that is the chance of a structural zero.

  bool equilibrium() const { return spec.process == Process::kEquilibrium; }
  // Whether the count is Poisson or negative binomial.
  bool has_closed_form() const { return wait.family->info().name == "poisson" && !first; }
  bool shares_frailty() const { return frailty && !spec.subject.empty(); }
  // Whether the frailty's variance is its parameter over the row's mean, as it is in `negbin1`.
  bool has_linear_variance() const { return spec.family == "negbin1"; }
  // The log of that variance or any other frailty's, from Model::parameters on the canonical scale.
  double LogFrailtyVariance(std::span<const double> values, double log_time) const;
  int min_count() const { return spec.zero_truncated ? 1 : 0; }
  int64_t max_count() const { return has_closed_form() ? kMaxClosedFormCount : kMaxCount; }
  bool IsTimeScale(int parameter) const { return parameters[parameter].role == Role::kTimeScale; }
  std::vector<std::string> ParameterNames() const;
};

// Throws ConfigError for an unknown name or an unsupported combination. Reads no formula.
Model ResolveModel(const ModelSpec& spec);

// The model less its `frailty` or its `zero`, if it has that. Later parameters move up.
Model WithoutParameter(Model model, std::optional<int> parameter);

}  // namespace renewfit
