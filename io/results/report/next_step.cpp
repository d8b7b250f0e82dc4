#include <fmt/format.h>

#include <algorithm>

#include "io/results/report/margins.h"
#include "io/results/report/sections.h"

namespace renewfit::html {
namespace {

// Each kind of advice is empty where it does not apply.
class Adviser {
 public:
  Adviser(const SavedModel& saved, const Diagnostics& diagnostics)
      : saved_(saved),
        fit_(saved.fit),
        spec_(saved.config.model),
        model_(ResolveModel(spec_)),
        diagnostics_(diagnostics),
        margins_(MarginsOf(saved, diagnostics.pictures)) {}

  // The first that applies.
  std::string Advice() const {
    for (const auto advise :
         {&Adviser::AfterFailure, &Adviser::AtLimit, &Adviser::WithoutEvents, &Adviser::OnGroupings,
          &Adviser::WhenBeaten, &Adviser::OnBends, &Adviser::OnFrequencies, &Adviser::WhenLevel}) {
      if (std::string advice = (this->*advise)(); !advice.empty()) return advice;
    }
    return saved_.config.inference.holds_out()
               ? "The checks call for no change, so try further covariates or interactions, and "
                 "keep those that raise the holdout score."
               : "The checks call for no change, so confirm the model on unseen rows with "
                 "'inference.holdout: 0.2'.";
  }

 private:
  std::string AfterFailure() const {
    if (fit_.status == FitStatus::kNotConverged) {
      return fit_.iterations >= saved_.config.solver.max_iterations
                 ? "Raise solver.max_iterations, and fit again."
                 : "Try a simpler family or formula, or hold a shape with model.fixed.";
    }
    return saved_.limits_exceeded.empty()
               ? ""
               : "Check the data for what the warning names, and widen the limit only if the "
                 "change is real.";
  }

  std::string AtLimit() const {
    for (const Coefficient& coefficient : fit_.coefficients) {
      const Parameter& parameter = model_.parameters[coefficient.parameter];
      if (coefficient.state != CoefficientState::kBoundary || parameter.role == Role::kTimeScale) {
        continue;
      }
      if (coefficient.term != "(Intercept)") {
        return fmt::format(
            "Try leaving {} out of the formula of {}, where it has no finite effect.",
            coefficient.term, parameter.name);
      }
      const std::string& limit =
          coefficient.value > 0 ? parameter.upper_limit : parameter.lower_limit;
      if (limit == kGeometricLimit) {
        return "Try 'frailty: gamma' or the negbin family, since the counts vary more than these "
               "waits alone can explain.";
      }
      if (limit.starts_with("the ")) {  // It names a family or a model, and not a kind of count.
        return fmt::format("Try {}, which is what this model has become.", limit);
      }
      return fmt::format(
          "Keep this limit, which is a proper model, or hold {} at a finite value with "
          "model.fixed.",
          parameter.name);
    }
    return "";
  }

  std::string WithoutEvents() const {
    const auto open = std::ranges::find_if(fit_.coefficients, [](const Coefficient& coefficient) {
      return coefficient.state == CoefficientState::kNoEvents ||
             coefficient.state == CoefficientState::kBoundary;
    });
    if (open == fit_.coefficients.end()) return "";
    return open->state == CoefficientState::kNoEvents && !open->separated
               ? fmt::format(
                     "Try merging the levels of {} that have no events with others, or a random "
                     "effect in its place, since a rate of 0 is seldom credible.",
                     open->term)
               : fmt::format("Try the model without {}, which has no finite estimate.", open->term);
  }

  std::string OnGroupings() const {
    for (const GroupingFit& grouping : fit_.groupings) {
      if (grouping.random && grouping.std_deviation == 0) {
        return fmt::format("Try the model without (1 | {}), whose levels do not differ.",
                           grouping.label);
      }
      if (grouping.without_events + grouping.unbounded > 0) {
        return fmt::format(
            "Try random effects, as in (1 | {}), which give every level a finite effect.",
            grouping.label);
      }
    }
    return "";
  }

  int SignOver(const std::string& family) const {
    const auto margin = std::ranges::find(margins_.over, family, &Margin::family);
    return margin == margins_.over.end() ? 1 : margin->Sign();
  }

  std::string WhenBeaten() const {
    if (model_.shares_frailty() && !margins_.by_aic) return "";  // Its strength was not scored.
    if (SignOver("negbin") < 0 && SignOver("poisson") >= 0) {
      if (spec_.family == "poisson") {
        return "Try 'family: [negbin, weibull, gamma]', since the counts vary more than a "
               "Poisson's.";
      }
      return model_.frailty ? "Try the negbin family, which is simpler and fits better."
                            : "Try adding 'frailty: gamma', which allows for rows that differ in "
                              "ways that no covariate explains.";
    }
    return SignOver("poisson") < 0 ? "Try the poisson family, which is simpler and fits better."
                                   : "";
  }

  std::string OnBends() const {
    constexpr double kClear = 1e-3;  // Strict, since every covariate is tested.
    const CovariateProfile* worst = nullptr;
    for (const CovariateProfile& profile : diagnostics_.pictures.profiles.covariates) {
      if (profile.misfit_p < (worst != nullptr ? worst->misfit_p : kClear)) worst = &profile;
    }
    if (worst == nullptr) return "";
    const std::string_view curve = worst->is_curved ? "a more flexible curve"
                                   : spec_.penalty  ? "a spline, ns(),"
                                                    : "a smooth, s(),";
    return fmt::format("Try {} of {}, along which the counts depart from the predictions.", curve,
                       worst->name);
  }

  std::string OnFrequencies() const {
    const std::optional<GoodnessOfFit>& goodness = diagnostics_.goodness;
    if (!goodness || !(goodness->JointP() < kMisfitLevel)) return "";
    const FrequencyCell& worst = goodness->WorstCell();
    const FrequencyCell& zeros = goodness->cells[0];
    if (zeros.last == 0 && worst.first <= 1) {
      const bool more = zeros.observed > zeros.expected;
      if (more && !model_.zero) {
        return "Try model.zero_inflation, since there are more zeros than the model expects.";
      }
      if (!more && !model_.first && !model_.equilibrium()) {
        return "Try a first wait of its own (model.first), since there are fewer zeros than the "
               "model expects.";
      }
    }
    const std::string_view richer = model_.has_closed_form() ? "the weibull or gamma family"
                                    : model_.wait.parameters.size() == 2
                                        ? "the gengamma or burr family"
                                        : "another family, or further covariates";
    return fmt::format("Try {}{}, since the model misses how often the count is {}.", richer,
                       model_.has_closed_form() && model_.frailty ? " with 'frailty: gamma'" : "",
                       worst.Label());
  }

  std::string WhenLevel() const {
    return SignOver("poisson") == 0 && (margins_.by_aic || !model_.shares_frailty())
               ? "Try the poisson family, which is simpler and fits as well."
               : "";
  }

  const SavedModel& saved_;
  const FitResult& fit_;
  const ModelSpec& spec_;
  const Model model_;
  const Diagnostics& diagnostics_;
  const Margins margins_;
};

}  // namespace

std::string NextStep(const SavedModel& model, const Diagnostics& diagnostics) {
  return Adviser(model, diagnostics).Advice();
}

}  // namespace renewfit::html
