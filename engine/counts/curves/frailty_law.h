// The law of w = log V, where the frailty V is gamma with mean 1.
#pragma once

#include <cmath>

#include "engine/base/errors.h"
#include "engine/base/math/special.h"

namespace renewfit {

struct FrailtyLaw {
  explicit FrailtyLaw(double log_variance) : variance(std::exp(log_variance)) {
    if (!(variance > 1e-100 && variance < 1e100)) {
      throw NumericalError("the frailty variance is out of range");
    }
    const auto variable = Jet<1>::Variable(log_variance, 0);
    log_peak = -0.5 * variable - kLogRootTwoPi - StirlingError(Exp(variable));
  }

  // How far the log density has fallen from its peak at 0. The mass beyond w is at most e^-Fall(w).
  double Fall(double w) const {
    return (std::abs(w) < 1e-5 ? w * w * (0.5 + w / 6) : std::expm1(w) - w) / variance;
  }

  // The w at which it has fallen by `fall`, on the side of 0 that `side` gives.
  double Reach(double fall, double side) const {
    const double target = fall * variance;
    const double root = std::sqrt(2 * target);
    double w = side > 0 ? std::log1p(target + root) : -target - root;
    for (int i = 0; i < 4; ++i) w -= (Fall(w) - fall) * variance / std::expm1(w);
    return w;
  }

  double variance;
  Jet<1> log_peak;  // The log density at 0, as a function of the log variance.
};

}  // namespace renewfit
