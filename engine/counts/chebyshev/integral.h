// The integrals that turn curves into new curves. They are computed in logs and with derivatives,
// for all nodes of a piece at once.
#pragma once

#include <optional>

#include "engine/counts/chebyshev/curve.h"
#include "engine/counts/chebyshev/tabulate.h"

namespace renewfit {

// With t = e^x, and f the density in time whose log-time form is `a`:
enum class IntegralKind {
  kProbability,  // The integral of f(u) B(t - u) over (0, t), for a probability b = log B.
  kDensity,      // The log-time density of the sum of two waits with log-time densities a and b.
  kBelow,        // The integral of f up to t.
  kAbove,        // The integral of f from t on.
  kWhole,        // The integral of f over all time.
};

struct Integral {
  IntegralKind kind;
  int variables;  // Of the result. Those of each curve are the first of them.
  const Curve* a;
  const Curve* b = nullptr;
  const Curve* addend = nullptr;  // A term outside the integral.
  double centre = 0;              // Where the integrand should peak, in log(u / (t - u)).
  double width = 1;               // Its width there.
  // The peaks of a and b. One long wait makes a second peak of the integrand at each, which can be
  // too narrow to be found by sampling.
  std::optional<Curve::Peak> peak_a;
  std::optional<Curve::Peak> peak_b;
};

// A Sampler. Maps the range of integration to the whole line so that the integrand dies double
// exponentially, and applies the trapezoid rule, halving its step where the integrand is alive
// until the sum settles, or hands over to panels (panels.h). Every term is positive, so relative
// accuracy holds in both tails.
void Integrate(const Integral& integral, const Nodes& x, const Accuracy& accuracy, Nodes* out);

// The curve of an integral.
Curve TabulateIntegral(Tabulation plan, const Integral& integral);

// Every channel of `curve` at the ascending points x.
void SampleCurve(const Curve& curve, const Nodes& x, Nodes* out);

}  // namespace renewfit
