// The smaller model's waits are rewritten in the larger's families, and then compared with them
// parameter by parameter.
#include "engine/model/nesting/nesting.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <string>
#include <vector>

#include "engine/model/nesting/span.h"
#include "engine/waits/link.h"

namespace renewfit {
namespace {

// What one parameter of a wait can be.
struct Slot {
  std::optional<double> fixed;  // On the canonical scale; infinite for a limit.
  PredictorSpan span;
  std::optional<Link> link;  // Unless it is the canonical one.
  bool positive = true;
  std::string source;  // Equal for free slots that always have the same value.

  bool is_constant() const { return fixed || span.is_constant(); }
  bool Equals(const Slot& other) const {
    return fixed == other.fixed && (fixed || source == other.source);
  }
};

struct WaitOutline {
  std::string family;
  std::vector<Slot> slots;
};

struct ModelOutline {
  WaitOutline first, later;
  Slot frailty, zero;
};

ModelOutline Outline(const Model& model, const Recipe& recipe) {
  const ModelPlan plan = PlanModel(model, recipe.dot_columns);
  const auto slot = [&](int index) {
    const Parameter& parameter = model.parameters[index];
    Slot made{
        .span = {plan, index, recipe}, .positive = parameter.positive, .source = parameter.name};
    if (parameter.fixed) made.fixed = parameter.ToCanonical(*parameter.fixed);
    if (!IsCanonical(parameter.link, parameter.positive)) made.link = parameter.link;
    return made;
  };
  const auto outline = [&](const Wait& wait) {
    WaitOutline made{wait.family->info().name};
    for (const int index : wait.parameters) made.slots.push_back(slot(index));
    if (!model.spec.survival.empty() && wait.family == model.wait.family) {
      made.family = model.spec.survival;
      for (const CustomParameter& custom : model.spec.parameters) made.family += ";" + custom.name;
    }
    // Exponential waits go by that name, whatever family spells them.
    const bool exponential =
        std::ranges::all_of(std::span(wait.parameters).subspan(1), [&](int index) {
          const Parameter& shape = model.parameters[index];
          return shape.fixed && shape.fixed == shape.exponential_at;
        });
    return exponential && wait.family->info().name != "custom"
               ? WaitOutline{"poisson", {made.slots[0]}}
               : made;
  };
  return {outline(model.first.value_or(model.wait)), outline(model.wait),
          model.frailty ? slot(*model.frailty) : Slot{-INFINITY},
          model.zero ? slot(*model.zero) : Slot{-INFINITY}};
}

// A function of a constant shape.
template <typename Function>
Slot MapShape(Slot shape, const Function& function) {
  if (shape.fixed) shape.fixed = function(*shape.fixed);
  shape.link.reset();
  return shape;
}

// Weibull and gamma waits, whose shape also moves mu.
std::optional<std::vector<Slot>> AsGeneralisedGamma(const WaitOutline& wait, bool frailty) {
  Slot mu = wait.slots[0];
  const Slot& shape = wait.slots[1];
  if (mu.fixed || mu.link || !shape.is_constant()) return std::nullopt;
  if (!shape.fixed) mu.source += shape.source;
  if (wait.family == "gamma") {
    mu.span = mu.span.WithConstant();
    return {{mu, MapShape(shape, [](double log_shape) { return -log_shape / 2; }),
             MapShape(shape, [](double log_shape) { return std::exp(-log_shape / 2); })}};
  }
  // mu is the log scale over the shape, which would divide an offset and a log frailty too.
  if (frailty || mu.span.has_offset()) return std::nullopt;
  return {{mu, MapShape(shape, [](double log_shape) { return -log_shape; }), Slot{1}}};
}

// The Weibull is the limit in which shape2 grows and the scale shrinks to match.
std::optional<std::vector<Slot>> AsBurr(Slot scale, const Slot& shape) {
  if (scale.fixed || scale.link) return std::nullopt;
  scale.span = scale.span.WithConstant();
  return {{scale, shape, Slot{INFINITY}}};
}

std::optional<std::vector<Slot>> InFamily(const WaitOutline& wait, const std::string& family,
                                          bool frailty) {
  const std::vector<Slot>& slots = wait.slots;
  if (wait.family == family) return slots;
  if (wait.family == "poisson") {
    if (family == "weibull" || family == "gamma") return {{slots[0], Slot{0}}};
    if (family == "gengamma") return {{slots[0], Slot{0}, Slot{1}}};
    if (family == "burr") return AsBurr(slots[0], Slot{0});
  }
  if (wait.family == "weibull" && family == "burr") return AsBurr(slots[0], slots[1]);
  if (family != "gengamma") return std::nullopt;
  if (wait.family == "lognormal") return {{slots[0], slots[1], Slot{0}}};
  if (wait.family == "weibull" || wait.family == "gamma") return AsGeneralisedGamma(wait, frailty);
  return std::nullopt;
}

class SlotMatcher {
 public:
  bool Holds(const Slot& larger, const Slot& smaller) {
    if (larger.fixed) return larger.fixed == smaller.fixed;
    if (!smaller.fixed) {
      return larger.link == smaller.link && (!larger.link || larger.positive == smaller.positive) &&
             larger.span.Contains(smaller.span);
    }
    const double value = *smaller.fixed;
    if (std::isinf(value)) {
      at_limits_.insert(larger.source);
      irregular_ = irregular_ || !larger.is_constant();
      return larger.span.has_constant();
    }
    const double predictor =
        larger.link ? ApplyLink(*larger.link, larger.positive ? std::exp(value) : value) : value;
    return std::isfinite(predictor) &&
           larger.span.Contains(predictor == 0 ? PredictorSpan() : PredictorSpan().WithConstant());
  }

  bool Holds(const std::vector<Slot>& larger, const std::vector<Slot>& smaller) {
    return std::ranges::equal(larger, smaller,
                              [&](const Slot& a, const Slot& b) { return Holds(a, b); });
  }

  Nesting nesting() const { return {static_cast<int>(at_limits_.size()), irregular_}; }

 private:
  std::set<std::string> at_limits_;
  bool irregular_ = false;
};

bool SameKindOfFrailty(const Model& a, const Model& b) {
  return a.has_linear_variance() == b.has_linear_variance() && a.spec.subject == b.spec.subject;
}

bool SameObservation(const ModelSpec& a, const ModelSpec& b) {
  return a.exposure_column == b.exposure_column && a.exposure == b.exposure &&
         a.censor_at == b.censor_at && a.censored == b.censored &&
         a.zero_truncated == b.zero_truncated;
}

// How many random effects the larger model adds. Nothing unless it has all groupings of the other.
std::optional<int> AddedRandomEffects(const Recipe& smaller, const Recipe& larger) {
  const auto is_in = [](const Recipe& recipe, const GroupingRecipe& wanted) {
    return std::ranges::any_of(recipe.groupings, [&](const GroupingRecipe& own) {
      return own.label == wanted.label && own.random == wanted.random;
    });
  };
  for (const GroupingRecipe& grouping : smaller.groupings) {
    if (!is_in(larger, grouping)) return std::nullopt;
  }
  return std::ranges::count_if(larger.groupings, [&](const GroupingRecipe& grouping) {
    return grouping.random && !is_in(smaller, grouping);
  });
}

}  // namespace

std::optional<Nesting> FindNesting(const Model& smaller, const Recipe& smaller_recipe,
                                   const Model& larger, const Recipe& larger_recipe) {
  if (!SameObservation(smaller.spec, larger.spec)) return std::nullopt;
  if (smaller.frailty && !SameKindOfFrailty(smaller, larger)) return std::nullopt;
  const std::optional<int> variances = AddedRandomEffects(smaller_recipe, larger_recipe);
  // The effects of levels reach the first wait only if that shares the time scale of later ones.
  const bool same_waits = smaller.parameters[0].waits == larger.parameters[0].waits;
  if (!variances || (!smaller_recipe.groupings.empty() && !same_waits)) return std::nullopt;
  const ModelOutline inner = Outline(smaller, smaller_recipe);
  const ModelOutline outer = Outline(larger, larger_recipe);
  // Exponential waits have no memory, so both processes are the same for them.
  const bool memoryless = inner.later.family == "poisson" && !smaller.first;
  if (smaller.equilibrium() != larger.equilibrium() && !memoryless) return std::nullopt;

  const auto first = InFamily(inner.first, outer.first.family, smaller.frailty.has_value());
  const auto later = InFamily(inner.later, outer.later.family, smaller.frailty.has_value());
  if (!first || !later) return std::nullopt;
  for (size_t i = 0; i < std::min(first->size(), later->size()); ++i) {
    const bool shared = outer.first.slots[i].source == outer.later.slots[i].source;
    if (shared && !(*first)[i].Equals((*later)[i])) return std::nullopt;
  }
  SlotMatcher matcher;
  const bool nested =
      matcher.Holds(outer.first.slots, *first) && matcher.Holds(outer.later.slots, *later) &&
      matcher.Holds(outer.frailty, inner.frailty) && matcher.Holds(outer.zero, inner.zero);
  Nesting nesting = matcher.nesting();
  nesting.boundaries += *variances;
  return nested ? std::optional(nesting) : std::nullopt;
}

}  // namespace renewfit
