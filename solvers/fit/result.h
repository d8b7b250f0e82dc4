// What a fit finds.
#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "engine/likelihood/evaluators/evaluator.h"
#include "solvers/fit/options.h"

namespace renewfit {

enum class FitStatus { kConverged, kBoundary, kNotConverged };

enum class CoefficientState {
  kEstimated,
  kAliased,   // Constant or collinear with earlier columns; its value is 0.
  kNoEvents,  // A level without events; its value is 0 and its rows have none.
  kBoundary,  // Runs off to infinity; its value is far enough out to give the limiting model.
};

struct Coefficient {
  std::string name;  // PARAMETER:TERM.
  int parameter = 0;
  std::string term;  // DesignCoefficient::term.
  CoefficientState state = CoefficientState::kEstimated;
  double value = 0;        // Always finite and fit to predict with; an estimate only if kEstimated.
  double std_error = 0;    // NaN unless it can be estimated.
  bool separated = false;  // As in DesignCoefficient. Not stored.
};

// The fit at one lambda of the elastic net.
struct PathPoint {
  double lambda = 0;
  std::vector<double> values;  // Of FitResult::coefficients.
  double log_likelihood = 0;
  // Minus the mean log-likelihood of rows that were left out, and its standard error over the
  // folds. Both are NaN without cross-validation.
  double loss = 0;
  double loss_std_error = 0;
};

// How far the counts lie from their means. What is not measured or not defined is NaN.
struct Dispersion {
  double pearson = NAN;  // The sum of the squared Pearson residuals.
  double deviance = NAN;
  double degrees_of_freedom = NAN;  // The rows, less the coefficients.

  double ratio() const { return degrees_of_freedom > 0 ? pearson / degrees_of_freedom : NAN; }
};

struct FitResult {
  FitStatus status = FitStatus::kNotConverged;
  std::vector<Coefficient> coefficients;  // The frame's designs, end to end.
  // By rows, with zeros for coefficients that are not estimated; empty if the Hessian is singular.
  // A coefficient whose robust error is zero by construction has NaN in its row and column.
  std::vector<double> covariance;          // As FitOptions::covariance asks.
  std::vector<double> hessian_covariance;  // The inverse information.
  // A direction in the coefficients that moves no fitted row, if any are aliased. Not stored.
  std::vector<double> unestimable;
  double log_likelihood = 0;
  int degrees_of_freedom = 0;  // Coefficients that are not aliased.
  double distance = 0;         // The Newton decrement at the end, in standard errors.
  // With sampling weights: how far the log-likelihood is raised by fitting the same rows that score
  // it. That is the trace of the inverse information times the covariance of the scores.
  double optimism = NAN;
  size_t clusters = 0;  // Those behind a clustered covariance.
  int iterations = 0;
  int passes = 0;  // Evaluations of the likelihood over all rows.
  EvaluatorReport probabilities;
  Dispersion dispersion;              // Left to MeasureDispersion.
  std::vector<PathPoint> path;        // Of an elastic net, from the largest lambda down.
  size_t chosen = 0;                  // The point of `path` that `coefficients` belong to.
  std::vector<std::string> warnings;  // Dropped columns, boundaries, and why a fit stopped short.

  std::vector<double> Values() const;
  // The size of each coefficient that runs off, and 0 for the others.
  std::vector<double> Runaways() const;
  WarmStart AsWarmStart() const;
};

}  // namespace renewfit
