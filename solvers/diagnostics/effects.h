// Coefficients as ratios, and as changes in the expected count. Each function returns one element
// for each coefficient.
#pragma once

#include <span>
#include <vector>

#include "engine/likelihood/pass/row_gradient.h"
#include "solvers/diagnostics/checked_fit.h"

namespace renewfit {

// The ratios of the parameters that set the scale of a wait, where their link is the usual one and
// the term has no basis and moves no shape of that wait. Intervals span `z` standard errors on the
// log scale.
std::vector<Effect> EffectRatios(const Model& model, const FitResult& fit, double z);

// For each variable that stands by itself: in no interaction or basis, sharing no column with
// another, and with few levels. The average is over the fit's frame. Each of the `errors` reads the
// whole covariance.
std::vector<Interval> AverageEffects(const CheckedFit& fitted, const Recipe& recipe,
                                     const FitResult& fit, double z, bool errors);

// Intervals that span `z` standard errors, for functions of a fit's coefficients.
class DeltaMethod {
 public:
  DeltaMethod(const FitResult& fit, double z) : fit_(fit), runaways_(fit.Runaways()), z_(z) {}

  Interval IntervalOf(double estimate, std::span<const RowGradient::Entry> gradient) const;

 private:
  const FitResult& fit_;
  std::vector<double> runaways_;
  double z_;
};

Interval IntervalAround(double estimate, double std_error, double z);
// From the interval of its log.
Interval Exponentiated(const Interval& log);

}  // namespace renewfit
