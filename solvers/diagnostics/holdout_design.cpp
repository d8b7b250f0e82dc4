#include "solvers/diagnostics/holdout_design.h"

#include <cmath>

#include "solvers/diagnostics/checked_fit.h"

namespace renewfit {
namespace {

// Of a ratio of two sums over independent `units`, from the squares of their shares of its error.
double ErrorOfScore(const HoldoutScore& score, double squares, double units) {
  return units > 1 ? std::sqrt(squares * units / (units - 1)) / score.weight : NAN;
}

void ScoreSampledRows(const CheckedFit& held_out, HoldoutScore& score) {
  const auto add = [&](const AnsweredBlock& rows, double* squares) {
    for (size_t r = 0; r < rows.block.size(); ++r)
      *squares += std::pow(rows.weights[r] * (rows.answers[r] - score.log_score), 2);
  };
  score.std_error =
      ErrorOfScore(score, SumAnswers(held_out, 0, Questions::Observed(), 1, add)[0], score.rows);
}

}  // namespace

void AllowForDesign(const Model& model, const FitResult& fit, const Frame& held_out,
                    std::optional<HoldoutScore>& score) {
  if (score && model.spec.has_sampling_weights())
    ScoreSampledRows({model, held_out, fit.Values()}, *score);
}

}  // namespace renewfit
