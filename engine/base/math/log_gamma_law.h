// The law of W = log(G / k) / q, where G is gamma with shape k = 1 / q^2. It is the standard normal
// at q = 0 and smooth through it, and it underlies the gamma and generalised gamma families.
// Boost's incomplete gamma function has neither a log form nor derivatives in the shape.
#pragma once

#include <cmath>

#include "engine/base/math/special.h"

namespace renewfit {

template <typename T>
T LogGammaLawDensity(const T& q, const T& w) {
  return -(w * w * ExpRemainder(q * w)) - kLogRootTwoPi - StirlingError(q * q);
}

// The log of the mean of e^(t W), for t q > -1.
template <typename T>
T LogGammaLawCumulant(const T& q, const T& t) {
  const T d = Log1p(t * q);
  const T ratio = t / (1.0 + d * ExpRemainder(d));
  return ratio * ratio * Exp(d) * ExpRemainder(-d) - 0.5 * d + StirlingError(q * q * Exp(-d)) -
         StirlingError(q * q);
}

namespace internal {

// log P(W > w) for w >= 0 and small |q|, where series in k are long and their derivatives in q
// cancel. Integrates the density out to where it has fallen by e^-40.
template <typename T>
T NearNormalUpperTail(const T& q, const T& w) {
  const T curvature = Exp(q * w);
  const T slope = Value(q * w) > -1 ? w + q * w * w * ExpRemainder(q * w) : (curvature - 1.0) / q;
  const auto fall = [](const auto& a, const auto& b, const auto& skew, double s) {
    return a * s + b * ExpRemainder(skew * s) * (s * s);
  };
  constexpr double kFall = 40;
  const double a = Value(slope);
  const double b = Value(curvature);
  double length = 2 * kFall / (a + std::sqrt(a * a + 2 * kFall * b));
  for (int i = 0; i < 4; ++i) length *= std::pow(kFall / fall(a, b, Value(q), length), 0.6);
  T sum = 0.0;
  for (const QuadratureNode& node : GaussLegendreNodes()) {
    sum = sum + Exp(-fall(slope, curvature, q, node.position * length)) * node.weight;
  }
  return LogGammaLawDensity(q, w) + Log(sum) + std::log(length);
}

// log P(G <= e^x) by series, for e^x < k + 2.
template <typename T>
T LowerGammaSeries(const T& k, const T& x) {
  const T y = Exp(x);
  const T lead = k * x - LogGamma1p(k);
  T term = 1.0;
  T sum = 0.0;
  if (Value(k) < 0.5) {
    // Every part is of order k, so the complement keeps its precision as k tends to 0.
    for (int n = 1; std::abs(Value(term)) > 1e-18; ++n) {
      term = term * y / -n;
      sum = sum + term / (k + n);
    }
    return lead + Log1p(k * sum);
  }
  for (int n = 1; Value(term) > 1e-18; ++n) {
    term = term * y / (k + n);
    sum = sum + term;
  }
  return lead - y + Log1p(sum);
}

// log P(G > e^x) by Legendre's continued fraction, from the inside out, for e^x >= k + 2.
template <typename T>
T UpperGammaFraction(const T& k, const T& x) {
  const T y = Exp(x);
  const int depth = 8 + static_cast<int>((130 + 16 * Value(k)) / Value(y));
  T tail = 0.0;
  for (int n = depth; n >= 1; --n) tail = (n - k) * n / (y - k + (2 * n + 1) - tail);
  return k * x - y - LogGamma1p(k) + Log(k) - Log(y - k + 1.0 - tail);
}

}  // namespace internal

// Above this gamma shape, the tails come from the nearly normal form.
inline constexpr double kNearNormalShape = 16;

// log P(G > e^x), or log P(G <= e^x), for shapes k up to kNearNormalShape.
template <typename T>
T LogGammaTail(const T& k, const T& x, bool upper) {
  if (std::isnan(Value(k * x))) return NAN;
  const bool right = Value(x) >= std::log(Value(k) + 2);
  if (right && !upper && Value(x) > 7) return 0.0;
  const T tail = right ? internal::UpperGammaFraction(k, x) : internal::LowerGammaSeries(k, x);
  return right == upper ? tail : Log1mExp(tail);
}

// log P(W > w). The lower tail is that at -q and -w.
template <typename T>
T LogGammaLawUpperTail(const T& q, const T& w) {
  if (Value(q * q) * kNearNormalShape > 1) {
    const T k = 1.0 / (q * q);
    return LogGammaTail(k, Log(k) + q * w, Value(q) > 0);
  }
  if (Value(w) >= 0) return internal::NearNormalUpperTail(q, w);
  if (Value(LogGammaLawDensity(q, w)) < -750) return 0.0;
  return Log1mExp(internal::NearNormalUpperTail(-q, -w));
}

}  // namespace renewfit
