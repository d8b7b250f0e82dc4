// Likelihood-ratio tests.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "engine/model/nesting/nesting.h"
#include "solvers/inference/bootstrap/replicates.h"
#include "solvers/inference/fitted_model.h"
#include "solvers/inference/results.h"

namespace renewfit {

// The test between two fits to the same rows, without its name and hypothesis. Under
// quasi-likelihood the statistic is divided by a `dispersion`.
RatioTest TestNested(const FitResult& smaller, const FitResult& larger, const Nesting& nesting,
                     double dispersion = 1);

struct NullFit {
  RatioTest test;
  // These are of use only if the test has a statistic.
  Model model;
  Frame frame;
  FitResult fit;
};

// Fits each simpler model of NullHypotheses. One that cannot be tested keeps its place, with a
// note.
std::vector<NullFit> TestRatios(const FittedModel& fitted);

// Draws counts from the null fit and fits both models to them. A replicate's value is its
// statistic.
std::vector<Replicate> ReplicateRatio(const FittedModel& fitted, const NullFit& null,
                                      const ReplicatePlan& plan);

// Sets the bootstrap p-value: the share of statistics, the observed one among them, that reach it.
void AddBootstrap(std::span<const Replicate> replicates, RatioTest& test);

}  // namespace renewfit
