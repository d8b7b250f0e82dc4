#include "solvers/inference/ratio/ratio_tests.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "engine/base/errors.h"
#include "engine/base/math/boost_math.h"
#include "engine/model/nesting/null_models.h"
#include "solvers/inference/bootstrap/redraw.h"

namespace renewfit {
namespace {

constexpr const char* kBelowNull =
    "the simpler model fits better, so the other has not reached its maximum";

// NaN where the larger model is behind by more than the two fits can be wrong.
double RatioStatistic(const FitResult& smaller, const FitResult& larger) {
  const double gain = larger.log_likelihood - smaller.log_likelihood;
  const double noise = 1e-7 + 1e-10 * std::abs(smaller.log_likelihood);
  if (gain < -1e-3 - 100 * noise) return NAN;
  return gain < noise ? 0 : 2 * gain;
}

// The rows that the first wait's terms set aside would count under a model without those terms.
bool SetsAsideOtherRows(const FittedModel& fitted, const Model& null) {
  if (null.first) return false;
  if (!fitted.recipe.separation.edges.empty() && fitted.model.first &&
      fitted.model.first->parameters[0] != 0)
    return true;
  const std::vector<CellWithoutEvents>& cells = fitted.recipe.without_events;
  return std::ranges::any_of(cells, [&](CellWithoutEvents cell) {
    cell.parameter = fitted.model.parameters[0].name;
    return std::ranges::find(cells, cell) == cells.end();
  });
}

// A method of the user's choice may not serve the simpler family.
FitOptions NullOptions(const FittedModel& fitted) {
  return {.max_iterations = std::max(fitted.options.max_iterations, FitOptions().max_iterations)};
}

RatioTest FitAndTest(const FittedModel& fitted, NullFit& null) {
  const std::optional<Nesting> nesting =
      FindNesting(null.model, fitted.recipe, fitted.model, fitted.recipe);
  if (!nesting) {
    return {.note = fitted.model.first && !null.model.first
                        ? "not a special case of this model: the first wait needs the family and "
                          "all terms of the later ones"
                        : "not a special case of this model"};
  }
  if (SetsAsideOtherRows(fitted, null.model)) {
    return {
        .note =
            "the first wait sets aside rows without events, which the simpler model would count"};
  }
  null.frame = NullFrame(fitted.model, fitted.frame, null.model);
  null.fit = Fit(null.model, null.frame, NullOptions(fitted));
  return TestNested(null.fit, fitted.fit, *nesting);
}

}  // namespace

RatioTest TestNested(const FitResult& smaller, const FitResult& larger, const Nesting& nesting,
                     double dispersion) {
  RatioTest test{.null_log_likelihood = smaller.log_likelihood,
                 .degrees_of_freedom = larger.degrees_of_freedom - smaller.degrees_of_freedom,
                 .boundary = nesting.boundaries > 0};
  if (smaller.status == FitStatus::kNotConverged || larger.status == FitStatus::kNotConverged) {
    test.note = "one of the fits did not converge";
  } else if (test.degrees_of_freedom <= 0) {
    test.degrees_of_freedom = 0;
    test.note = "on these rows the two models are the same";
  } else if (test.statistic = RatioStatistic(smaller, larger) / dispersion;
             std::isnan(test.statistic)) {
    test.note = kBelowNull;
  } else if (nesting.irregular) {
    test.note = "a parameter with covariates is at its limit, so only a bootstrap gives a p-value";
  } else {
    test.p = ChiSquaredTail(test.statistic, test.degrees_of_freedom);
    if (test.boundary) {
      test.p = (test.p + ChiSquaredTail(test.statistic, test.degrees_of_freedom - 1)) / 2;
    }
    // The mixture for one limit has the heaviest tail of those for several.
    if (nesting.boundaries > 1)
      test.note = "several parameters are at limits, so p is an upper bound";
  }
  if (dispersion != 1 && test.note.empty()) test.note = "divided by the larger model's dispersion";
  return test;
}

std::vector<NullFit> TestRatios(const FittedModel& fitted) {
  std::vector<NullFit> nulls;
  for (const NullHypothesis& hypothesis : NullHypotheses(fitted.model)) {
    NullFit& null = nulls.emplace_back();
    const auto give_up = [&](const std::exception& error) {
      null.test.note = fmt::format("the simpler model cannot be fitted: {}", error.what());
    };
    try {
      null.model = ResolveModel(hypothesis.spec);
      null.test = FitAndTest(fitted, null);
    } catch (const NumericalError& error) {
      give_up(error);
    } catch (const ConfigError& error) {
      give_up(error);
    }
    null.test.name = hypothesis.name;
    null.test.hypothesis = hypothesis.text;
  }
  return nulls;
}

std::vector<Replicate> ReplicateRatio(const FittedModel& fitted, const NullFit& null,
                                      const ReplicatePlan& plan) {
  const std::vector<double> coefficients = null.fit.Values();
  const FitOptions smaller_options = RefitOptions(NullOptions(fitted), null.fit);
  // The counts lack what the larger model found, so its own estimates would be a poor start.
  FitOptions larger_options = RefitOptions(fitted.options, fitted.fit);
  larger_options.warm_start.reset();
  return RunReplicates(plan, fitted.frame, [&](uint64_t seed) {
    const RedrawnCounts counts(null.model, null.frame, coefficients, fitted.rows_before, seed);
    const FitResult smaller = Refit(null.model, counts.Into(null.frame), smaller_options);
    const Frame frame = counts.Into(fitted.frame);
    double statistic = RatioStatistic(smaller, Refit(fitted.model, frame, larger_options));
    if (std::isnan(statistic) && fitted.model.frailty) {
      // Frailty and regular waits offset each other, which can make a second, lower maximum.
      constexpr double kSlightFrailty = 0.01;
      Model restarted = fitted.model;
      restarted.parameters[*restarted.frailty].start = kSlightFrailty;
      statistic = RatioStatistic(smaller, Refit(restarted, frame, larger_options));
    }
    if (std::isnan(statistic)) throw NumericalError(kBelowNull);
    return std::vector{statistic};
  });
}

void AddBootstrap(std::span<const Replicate> replicates, RatioTest& test) {
  test.bootstrap = TallyReplicates(replicates);
  const int usable = test.bootstrap.replicates - test.bootstrap.failed;
  const auto reaching = std::ranges::count_if(replicates, [&](const Replicate& replicate) {
    return replicate.failure.empty() && replicate.values.at(0) >= test.statistic;
  });
  test.bootstrap_p = usable > 0 ? (1.0 + reaching) / (1 + usable) : NAN;
}

}  // namespace renewfit
