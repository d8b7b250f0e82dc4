#include "solvers/diagnostics/holdout_design.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/base/errors.h"
#include "engine/likelihood/subjects/subject_likelihood.h"
#include "engine/table/batches/batches.h"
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

// Adds `sign` times the log-likelihood of each subject's rows in the frame, on this rank.
void AddSubjectValues(const CheckedFit& rows, double sign, std::vector<double>& values) {
  if (rows.model.shares_frailty()) {
    SubjectLikelihood likelihood(rows.model, rows.frame);
    try {
      likelihood.ForEachSubject(
          rows.coefficients,
          [&](size_t code, double weight, const Integrand& /*rows*/, const Posterior& posterior) {
            values[code] += sign * weight * posterior.log_integral;
          });
    } catch (const NumericalError&) {
      std::ranges::fill(values, NAN);
    }
    return;
  }
  std::vector<double> terms(rows.frame.rows.size());
  SumAnswers(rows, 0, Questions::Observed(), 0, [&](const AnsweredBlock& block, double* /*sums*/) {
    for (size_t r = 0; r < block.block.size(); ++r)
      terms[block.block.position() + r] = block.weights[r] * block.answers[r];
  });
  for (size_t i = 0; i < terms.size(); ++i)
    values[static_cast<size_t>(rows.frame.subjects->At(rows.frame.rows[i]))] += sign * terms[i];
}

void ScoreSubjects(CheckedFit rows, const RowSet& fitted, HoldoutScore& score) {
  const Frame held_out = rows.frame;
  const auto subject_at = [&](size_t row) {
    return static_cast<size_t>(held_out.subjects->At(row));
  };
  std::vector<double> weights(held_out.subjects->levels().size()), values(weights.size());
  std::vector<bool> held(held_out.counts->size()), seen(held.size());
  for (size_t i = 0; i < held_out.rows.size(); ++i) {
    const size_t row = held_out.rows[i];
    held[row] = true;
    weights[subject_at(row)] += held_out.weights ? held_out.weights->At(row) : 1;
  }
  held_out.ranks->Sum(weights);
  for (size_t i = 0; i < fitted.size(); ++i) seen[fitted[i]] = weights[subject_at(fitted[i])] > 0;
  // The log-likelihood of all rows of those subjects, less that of their fitted rows.
  for (const double sign : {1, -1}) {
    rows.frame.rows = DropRows(RowSet(held.size()), [&](const RowBatch& batch, uint8_t* drop) {
      for (size_t i = 0; i < batch.rows.size; ++i)
        drop[i] = seen[batch.rows[i]] || (sign > 0 && held[batch.rows[i]]) ? 0 : 1;
    });
    AddSubjectValues(rows, sign, values);
  }
  held_out.ranks->Sum(values);
  score.log_likelihood = std::accumulate(values.begin(), values.end(), 0.0);
  score.log_score = score.log_likelihood / score.weight;
  double squares = 0;
  for (size_t s = 0; s < values.size(); ++s)
    squares += std::pow(values[s] - score.log_score * weights[s], 2);
  score.std_error =
      ErrorOfScore(score, squares, std::ssize(weights) - std::ranges::count(weights, 0));
}

}  // namespace

void AllowForDesign(const Model& model, const FitResult& fit, const RowSet& fitted,
                    const Frame& held_out, std::optional<HoldoutScore>& score) {
  if (score && held_out.subjects)
    return ScoreSubjects({model, held_out, fit.Values()}, fitted, *score);
  if (score && model.spec.has_sampling_weights())
    ScoreSampledRows({model, held_out, fit.Values()}, *score);
}

}  // namespace renewfit
