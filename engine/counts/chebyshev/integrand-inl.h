// What the rules of integration share: the integrand's parts at a point s of the whole line.
// Compiled once per vector target.
#if defined(RENEWFIT_INTEGRAND_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RENEWFIT_INTEGRAND_INL_H
#undef RENEWFIT_INTEGRAND_INL_H
#else
#define RENEWFIT_INTEGRAND_INL_H
#endif

#include <hwy/highway.h>

#include <hwy/contrib/math/math-inl.h>

#include "engine/counts/chebyshev/curve_reader-inl.h"
#include "engine/counts/chebyshev/integral.h"

HWY_BEFORE_NAMESPACE();
namespace renewfit::HWY_NAMESPACE {

inline constexpr double kLogOfNothing = -1e300;

// e^d - 1 - d, without its cancellation near 0.
HWY_INLINE Vector ExpLessLine(Vector d) {
  Vector series = Set(kTag, 0);
  for (int n = 13; n >= 2; --n) series = MulAdd(series, d, Set(kTag, 1)) * Set(kTag, 1.0 / n);
  const Vector direct = hn::Exp(kTag, Clamp(d, Set(kTag, -700), Set(kTag, 600))) - Set(kTag, 1) - d;
  return IfThenElse(Abs(d) < Set(kTag, 0.25), series * d * d, direct);
}

// The log integrand is a(x + shift_a) + b(x + shift_b) + log_weight.
struct Placement {
  Vector shift_a;
  Vector shift_b;
  Vector log_weight;
  Vector frailty_term;  // How far the log density of the log frailty has fallen from its peak.
};

// `s` is log(u / (t - u)), or log V, or for kWhole the log time itself.
HWY_INLINE Placement PlaceAt(const Integral& integral, Vector s) {
  const Vector zero = Zero(kTag);
  if (integral.kind == IntegralKind::kWhole) return {s, zero, zero, zero};
  if (integral.kind == IntegralKind::kFrailty) {
    const Vector term = ExpLessLine(s) * Set(kTag, integral.frailty_shape);
    return {s, zero, Set(kTag, integral.frailty_peak[0]) - term, term};
  }
  // u / t and (t - u) / t are the logistic function of s and of -s.
  const Vector bend = hn::Log1p(kTag, hn::Exp(kTag, Max(Neg(Abs(s)), Set(kTag, -700))));
  const Vector share = Min(s, zero) - bend;
  const Vector rest = Min(Neg(s), zero) - bend;
  return {integral.kind == IntegralKind::kAbove ? Neg(share) : share, rest,
          integral.kind == IntegralKind::kDensity ? zero : rest, zero};
}

// Sets the derivatives of a log term in the log of the frailty variance, if there is one.
HWY_INLINE void AddFrailtyDerivatives(const Integral& integral, const Nodes& frailty_term,
                                      Nodes* derivative) {
  if (integral.kind != IntegralKind::kFrailty) return;
  for (size_t j = 0; j < kPieceNodes; j += kLanes) {
    const Vector term = Get(frailty_term, j);
    Put(Set(kTag, integral.frailty_peak[1]) + term, derivative[integral.variables], j);
    Put(Set(kTag, integral.frailty_peak[2]) - term,
        derivative[ChannelCount(integral.variables, 2) - 1], j);
  }
}

}  // namespace renewfit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
