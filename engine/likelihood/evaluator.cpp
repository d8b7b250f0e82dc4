#include "engine/likelihood/evaluator.h"

#include <algorithm>

#include "engine/curves/count_curves.h"
#include "engine/lookup/curve_evaluator.h"
#include "engine/methods/evaluator.h"

namespace renewfit {

std::unique_ptr<Evaluator> MakeEvaluator(const Model& model, const ProbabilityOptions& options) {
  // In a fit, the curves are the fastest method at every tolerance.
  if (options.method != Method::kAuto && options.method != Method::kCurves) {
    return MakeGroupedEvaluator(model, options);
  }
  // Looser curves would save little, and their derivatives would no longer guide a fit.
  return MakeCurveEvaluator(model,
                            std::clamp(options.tolerance.value_or(kCurveTolerance), 1e-12, 1e-7));
}

}  // namespace renewfit
