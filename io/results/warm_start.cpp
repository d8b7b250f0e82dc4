#include "io/results/warm_start.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

namespace renewfit {
namespace {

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

// Marks the term that takes up the effect of the reference level. Where the model lacks that
// term, the effect spreads over others of the same parameter.
void MarkLowerTerm(Recoding& recoding, const NameAround& around) {
  const std::string lower = around.Without();
  const std::string parameter = lower.substr(0, lower.find(':') + 1);
  const bool present = recoding.contains(lower);
  for (auto& [name, recoded] : recoding) {
    if (present ? name == lower : name.starts_with(parameter)) recoded.comparable = false;
  }
}

// The indicator of the new reference is 1 less the indicators of all other levels.
void MoveReference(Recoding& recoding, const VariableRecipe& factor, const std::string& reference) {
  for (const NameAround& around : ContrastsOf(recoding, factor, reference)) {
    const Recoded moved = recoding.extract(around.With(factor.label + reference)).mapped();
    for (const std::string& level : factor.levels) {
      if (level != reference) recoding[around.With(factor.label + level)].Add(moved, -1);
    }
    const auto lower = recoding.find(around.Without());
    if (lower != recoding.end()) {
      lower->second.Add(moved, 1);
    } else {
      MarkLowerTerm(recoding, around);
    }
  }
}

// A reference that the earlier model never saw starts out equal to the earlier reference.
void MarkUnseenReference(Recoding& recoding, const VariableRecipe& factor) {
  for (const NameAround& around : ContrastsOf(recoding, factor, factor.levels.back())) {
    for (const std::string& level : factor.levels) {
      recoding[around.With(factor.label + level)].comparable = false;
    }
    MarkLowerTerm(recoding, around);
  }
}

Recoding Recode(const SavedModel& earlier, const Recipe& recipe) {
  Recoding recoding;
  for (size_t i = 0; i < earlier.fit.coefficients.size(); ++i) {
    recoding[earlier.fit.coefficients[i].name].weights[i] = 1;
  }
  for (const VariableRecipe& now : recipe.variables) {
    const VariableRecipe* then = earlier.recipe.Find(now.label);
    if (then == nullptr || then->levels.empty() || now.levels.empty()) continue;
    if (std::ranges::find(then->levels, now.levels[0]) == then->levels.end()) {
      MarkUnseenReference(recoding, *then);
    } else if (then->levels[0] != now.levels[0]) {
      MoveReference(recoding, *then, now.levels[0]);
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

Drift MeasureDrift(const SavedModel& earlier, const Baseline& baseline, const FitResult& fit) {
  std::map<std::string, double> before;
  for (size_t i = 0; i < baseline.comparable.size(); ++i) {
    if (baseline.comparable[i]) before[baseline.start.names[i]] = baseline.start.values[i];
  }
  Drift drift{.previous_created = earlier.created,
              .previous_rows_used = earlier.tally.used,
              .added = baseline.added,
              .removed = baseline.removed};
  for (const Coefficient& now : fit.coefficients) {
    const auto then = before.find(now.name);
    const bool known =
        then != before.end() && now.state == CoefficientState::kEstimated && now.std_error > 0;
    drift.std_errors.push_back(known ? (now.value - then->second) / now.std_error : NAN);
  }
  return drift;
}

std::vector<std::string> LimitsExceeded(const SavedModel& model) {
  const ResultLimits& limits = model.config.limits;
  std::vector<std::string> exceeded;
  if (limits.min_rows && model.tally.used < *limits.min_rows) {
    exceeded.push_back(fmt::format("{} rows were used, fewer than limits.min_rows ({})",
                                   model.tally.used, *limits.min_rows));
  }
  if (!model.drift) return exceeded;
  const Drift& drift = *model.drift;
  const auto before = static_cast<double>(drift.previous_rows_used);
  if (limits.max_row_change &&
      std::abs(static_cast<double>(model.tally.used) - before) / before > *limits.max_row_change) {
    exceeded.push_back(
        fmt::format("the used rows went from {} to {}, past limits.max_row_change ({})",
                    drift.previous_rows_used, model.tally.used, *limits.max_row_change));
  }
  const std::optional<size_t> largest = drift.Largest();
  if (limits.max_drift && largest && std::abs(drift.std_errors[*largest]) > *limits.max_drift) {
    exceeded.push_back(fmt::format(
        "{} moved by {:+.2f} standard errors, past limits.max_drift ({})",
        model.fit.coefficients[*largest].name, drift.std_errors[*largest], *limits.max_drift));
  }
  return exceeded;
}

}  // namespace renewfit
