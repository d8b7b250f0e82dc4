// What a fit finds.
#pragma once

#include <cmath>
#include <optional>
#include <span>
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
  bool penalised = false;  // It is part of a smooth or under an elastic net, and so has no test.
};

// The absorbed or random effects of one grouping.
struct GroupingFit {
  std::string label;
  bool random = false;
  // These are by level, as in GroupingRecipe, which is where a saved model has them.
  std::vector<double> effects;
  std::vector<double> std_errors;
  std::vector<double> unestimable;
  double std_deviation = NAN;  // Of random effects, and its standard error.
  double std_deviation_error = NAN;
  // How many levels have one row, have no events, or have no finite effect for another reason.
  size_t singletons = 0;
  size_t without_events = 0;
  size_t unbounded = 0;
};

struct SmoothFit {
  std::string name;  // PARAMETER:s(x), and for one of several curves a colon and its level.
  double effective_degrees = 0;
  int columns = 0;  // The most that those can be.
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
  int degrees_of_freedom = 0;  // Coefficients and levels that are not aliased, and variances.
  double distance = 0;         // The Newton decrement at the end, in standard errors.
  // With sampling weights: how far the log-likelihood is raised by fitting the same rows that score
  // it. That is the trace of the inverse information times the covariance of the scores.
  double optimism = NAN;
  size_t clusters = 0;  // Those behind a clustered covariance.
  int iterations = 0;
  int passes = 0;  // Evaluations of the likelihood over all rows.
  EvaluatorReport probabilities;
  Dispersion dispersion;  // Left to MeasureDispersion.
  std::vector<GroupingFit> groupings;
  size_t redundant_levels = 0;  // Absorbed levels that those of other groupings add up to.
  std::vector<SmoothFit> smooths;
  // Where smooths or an elastic net take some of the degrees of freedom back.
  std::optional<double> effective_degrees;
  double lambda = NAN;                // Of an elastic net.
  std::vector<PathPoint> path;        // Of an elastic net, from the largest lambda down.
  size_t chosen = 0;                  // The point of `path` that `coefficients` belong to.
  std::vector<std::string> warnings;  // Dropped columns, boundaries, and why a fit stopped short.

  // What AIC counts.
  double Degrees() const { return effective_degrees.value_or(degrees_of_freedom); }
  std::vector<double> Values() const;
  // How many penalised coefficients are not 0 among these values.
  int Nonzero(std::span<const double> values) const;
  // The size of each coefficient that runs off, and 0 for the others.
  std::vector<double> Runaways() const;
  WarmStart AsWarmStart() const;
};

}  // namespace renewfit
