// Turns a function that can be sampled into a curve, choosing the pieces from a tolerance.
#pragma once

#include <cmath>
#include <functional>
#include <optional>

#include "engine/counts/chebyshev/curve.h"

namespace renewfit {

// How far off a log value may be: by tolerance * max(1, |value|), or by `slack` if that is more.
struct Accuracy {
  double tolerance;
  double slack = 0;
  // Trust no rate of convergence. A piece's own noise betrays a sampler that trusts it wrongly,
  // unless the piece is too narrow to show any.
  bool wary = true;
};

// Writes one Nodes per channel at the ascending points x. Throws NumericalError if it cannot.
using Sampler = std::function<void(const Nodes& x, const Accuracy& accuracy, Nodes* out)>;

// The weight with which later convolutions lean on a curve G to the left of its own range:
// exp(G(x) + slope x - e^(x + log_tilt)), relative to its peak. That is G as a density in log time,
// tilted exponentially in time. Tilting commutes with convolution, so every curve of a chain can
// loosen and stop by this one rule without the end of one disturbing the next.
struct LeftTail {
  double log_tilt;
  double slope;  // 0 for a density of log time, 1 for a probability.
};

struct Tabulation {
  int variables = 0;
  int order = 0;
  double left = 0;  // The range that is wanted at full accuracy.
  double right = 0;
  std::optional<LeftTail> tail;
  double tolerance = 0;
  const Curve* guide = nullptr;  // A similar curve, which suggests the first width.
  // Where the samples start to lean on the faded parts of other curves, and on their very ends.
  // The tail stops at the latter, since its weight there is no more than theirs.
  double fade = -INFINITY;
  double end = -INFINITY;
  Support support;  // No sample is taken outside it.
};

// The right end to plan for a curve that will be shifted or stretched. Rounding would otherwise
// leave x itself on the rough continuation, whose slopes are others.
inline double JustPast(double x) { return x + 1e-13 * (1 + std::abs(x)); }

// The support of a function that is cheap, and falls away from x = 0 if it falls at all.
Support FindSupport(const std::function<double(double)>& value_at);

// Throws NumericalError when the function overflows or is not smooth to the tolerance.
Curve Tabulate(const Tabulation& plan, const Sampler& sample);

}  // namespace renewfit
