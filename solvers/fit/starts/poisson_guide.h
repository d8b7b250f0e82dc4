// A rough Poisson regression, from which any model gets coefficients with about the right means.
#pragma once

#include <Eigen/Core>
#include <optional>
#include <vector>

#include "solvers/fit/maximise/maximise.h"
#include "solvers/fit/starts/progress.h"

namespace renewfit {

// The mean count of some rows of the working columns.
double MeanCount(const Model& model, const WorkingColumns& working, const Frame& sample);

// Each parameter's fixed value or start, on the canonical scale.
std::vector<double> CanonicalStarts(const Model& model);

// How many times the mean of the process exceeds that of the count, for its structural zeros.
double InflationFactor(const Model& model, const std::vector<double>& canonical);

// The coefficients that give a parameter this canonical value in every row.
Eigen::VectorXd Constant(const Model& model, const WorkingColumns& working, int parameter,
                         double canonical);

class PoissonGuide {
 public:
  PoissonGuide(const Coordinates& coordinates, const Frame& sample,
               const std::function<void(const FitProgress&)>& progress);

  // The variance of the frailty that a negative binomial count would have.
  double dispersion() const { return dispersion_; }
  // A chance of a structural zero that would explain this share of that dispersion.
  double Inflation(double share) const;

  // The coefficients at these canonical values that keep the regression's means, or without
  // `slopes` their mean. With a `dispersion`, the first shape becomes the one that gives it.
  Eigen::VectorXd Matching(const Model& model, std::vector<double> canonical,
                           std::optional<double> dispersion, bool slopes = true) const;

  // The coefficients of the log of a number whose floor has about the regression's mean.
  Eigen::VectorXd BeforeRounding() const;

  // A rough fit, to the same rows, of a model that has only the first of the parameters.
  std::optional<Eigen::VectorXd> RoughFit(const Model& model, const Eigen::VectorXd& start) const;

 private:
  const WorkingColumns& working_;
  const Frame& sample_;
  double mean_count_;
  AscentPlan rough_;
  double log_rate_;  // Of events in a unit of exposure.
  double dispersion_;
  double zeros_ = 0;        // The share of rows without events, if the model has zero inflation.
  Eigen::VectorXd slopes_;  // The regression, less that rate.
};

}  // namespace renewfit
