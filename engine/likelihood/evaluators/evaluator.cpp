#include "engine/likelihood/evaluators/evaluator.h"

#include <algorithm>

#include "engine/counts/curves/count_curves.h"

namespace renewfit {

std::unique_ptr<Evaluator> MakeEvaluator(const Model& model, const ProbabilityOptions& options) {
  if (model.has_linear_variance() && options.method <= Method::kCurves)
    return MakeNegbin1Evaluator();
  // In a fit, the curves are the fastest method at every tolerance. Looser ones would save little,
  // and their derivatives would no longer guide it.
  const double tolerance = std::clamp(options.tolerance.value_or(kCurveTolerance), 1e-12, 1e-7);
  std::unique_ptr<Evaluator> evaluator =
      options.method == Method::kAuto || options.method == Method::kCurves
          ? MakeCurveEvaluator(model, tolerance)
          : MakeGroupedEvaluator(model, options);
  return model.has_closed_form() ? WithLargeCounts(model, std::move(evaluator))
                                 : std::move(evaluator);
}

}  // namespace renewfit
