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

// The log integrand is a(x + shift_a) + b(x + shift_b) + log_weight.
struct Placement {
  Vector shift_a;
  Vector shift_b;
  Vector log_weight;
};

// `s` is log(u / (t - u)), or for kWhole the log time itself.
HWY_INLINE Placement PlaceAt(const Integral& integral, Vector s) {
  const Vector zero = Zero(kTag);
  if (integral.kind == IntegralKind::kWhole) return {s, zero, zero};
  // u / t and (t - u) / t are the logistic function of s and of -s.
  const Vector bend = hn::Log1p(kTag, hn::Exp(kTag, Max(Neg(Abs(s)), Set(kTag, -700))));
  const Vector share = Min(s, zero) - bend;
  const Vector rest = Min(Neg(s), zero) - bend;
  return {integral.kind == IntegralKind::kAbove ? Neg(share) : share, rest,
          integral.kind == IntegralKind::kDensity ? zero : rest};
}

}  // namespace renewfit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
