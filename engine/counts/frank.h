// Two counts that are joined by Frank's copula, for doubles and jets.
//
// C(u, v) = -log(1 + (e^(-theta u) - 1) (e^(-theta v) - 1) / (e^-theta - 1)) / theta. The counts
// rise together where theta is above 0, and are independent at 0.
#pragma once

#include "engine/base/math/special.h"

namespace renewfit {

// Within this, no term below overflows. The rank correlation is then 0.997.
inline constexpr double kLargestFrankTheta = 80;

// A count's stretch of its distribution. The copula looks the same from both ends, so the stretch
// is measured from the upper one, where probabilities keep their digits.
template <typename T>
struct CountStretch {
  T above;  // P(N > n)
  T at;     // P(N = n)
};

// The log of the chance of both counts, over the product of their own chances. The usual four
// values of C would cancel in the tails, so this is their difference as one logarithm, of terms
// that are all positive and are smooth through theta = 0.
template <typename T>
T LogFrankRatio(const T& theta, const CountStretch<T>& a, const CountStretch<T>& b) {
  const auto fading = [&](const T& x) { return Exp(-(theta * x)); };
  // The mean of that from 0 to x.
  const auto mean_fading = [&](const T& x) { return 1.0 - theta * x * ExpRemainder(-(theta * x)); };
  const auto corner = [&](const T& u, const T& v) {
    return fading(u) * v * mean_fading(v) + fading(v) * (1.0 - v) * mean_fading(1.0 - v);
  };
  const bool positive = Value(theta) > 0;
  const T b_end = b.above + b.at;
  const T ratio = mean_fading(T(1.0)) * fading(a.above + b.above) * mean_fading(a.at) *
                  mean_fading(b.at) /
                  (corner(a.above, positive ? b.above : b_end) *
                   corner(a.above + a.at, positive ? b_end : b.above));
  const T x = (positive ? theta : -theta) * ratio * a.at * b.at;
  const T log1p_over_x =
      Value(x) > 1e-3 ? Log1p(x) / x : 1.0 - x * (0.5 - x * (1.0 / 3 - x * (0.25 - x / 5.0)));
  return Log(ratio * log1p_over_x);
}

}  // namespace renewfit
