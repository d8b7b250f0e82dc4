#include <algorithm>

#include "engine/base/buffer.h"
#include "engine/base/errors.h"
#include "solvers/diagnostics/frequencies.h"
#include "solvers/diagnostics/listed_rows.h"
#include "solvers/diagnostics/pictures.h"

namespace renewfit {
namespace {

constexpr size_t kMostBaselineCoefficients = 100;

Design InterceptDesign() { return {{{"(Intercept)", "(Intercept)"}}, {{.coefficient = {0}}}}; }

Design PredictorDesign(const CheckedFit& fitted) {
  const Frame& frame = fitted.frame;
  const std::shared_ptr<double> values = AllocateArray<double>(frame.counts->size());
  const PassPlan plan(frame);
  const PlannedCoefficients coefficients(plan, fitted.coefficients);
  ForEachBlock(fitted.model, frame, plan, [&](Block& block) {
    BlockValues predictor;
    block.ComputePredictor(0, coefficients, predictor.data());
    block.AddByLevel(&Grouping::effects, predictor.data());
    for (size_t r = 0; r < block.size(); ++r) values.get()[block.table_rows()[r]] = predictor[r];
  });
  Design design = InterceptDesign();
  design.coefficients.push_back({"predictor", "predictor"});
  design.parts.push_back(
      {Column::Numeric("predictor", Storage::kFloat64, values, frame.counts->size()), {}, {1}});
  design.offset = frame.designs[0].offset;
  return design;
}

Model BaselineModel(const ModelSpec& spec, const std::string& family) {
  return ResolveModel({.family = family,
                       .formula = spec.formula,
                       .exposure = spec.exposure,
                       .weights = spec.weights,
                       .weights_kind = spec.weights_kind,
                       .censor_at = spec.censor_at,
                       .zero_truncated = spec.zero_truncated});
}

Frame BaselineFrame(const CheckedFit& fitted, const Model& baseline, bool borrows_predictor) {
  Frame frame = fitted.frame;
  frame.designs.assign(baseline.parameters.size(), InterceptDesign());
  const Design& own = fitted.frame.designs[0];
  if (!own.coefficients.empty() || !frame.groupings.empty()) {
    frame.designs[0] = borrows_predictor ? PredictorDesign(fitted) : own;
  }
  frame.groupings.clear();
  frame.subjects.reset();
  frame.subject_weights.reset();
  return frame;
}

// Whether the model's own covariates would be too noisy on these rows, or too dear to fit again.
bool BorrowsPredictor(const CheckedFit& fitted) {
  const std::vector<DesignCoefficient>& own = fitted.frame.designs[0].coefficients;
  return fitted.extent.sampled || own.size() > kMostBaselineCoefficients ||
         !fitted.frame.groupings.empty() || std::ranges::any_of(own, &DesignCoefficient::penalised);
}

}  // namespace

BaselineFit FitBaseline(const CheckedFit& fitted, const std::string& family,
                        std::span<const int64_t> starts) {
  const Model model = BaselineModel(fitted.model.spec, family);
  const bool borrows = BorrowsPredictor(fitted);
  const Frame frame = BaselineFrame(fitted, model, borrows);
  const FitResult fit = Fit(model, frame, {.max_iterations = 100});
  if (fit.status == FitStatus::kNotConverged) throw NumericalError("it did not converge");

  const bool has_aic = !borrows && !fitted.model.spec.has_sampling_weights();
  BaselineFit baseline{.family = family,
                       .log_likelihood = has_aic ? fit.log_likelihood : NAN,
                       .degrees_of_freedom = fit.degrees_of_freedom,
                       .coefficients = fit.Values(),
                       .borrows_predictor = borrows};
  for (const FrequencyCell& cell :
       TallyFrequencies({model, frame, fit.Values(), fitted.extent, fitted.set_aside}, starts)) {
    baseline.expected.push_back(cell.expected);
  }
  return baseline;
}

std::vector<double> BaselineAnswers(const BaselineFit& baseline, const CheckedFit& fitted,
                                    const Questions& question, double certain_zero) {
  const Model model = BaselineModel(fitted.model.spec, baseline.family);
  std::vector<double> answers = AnswersOfRows(
      {model, BaselineFrame(fitted, model, baseline.borrows_predictor), baseline.coefficients},
      question);
  for (size_t i = 0; fitted.at_most_one && i < answers.size(); ++i) {
    if (fitted.at_most_one->At(fitted.frame.rows[i]) != 0) answers[i] = certain_zero;
  }
  return answers;
}

}  // namespace renewfit
