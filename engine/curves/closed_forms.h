// Curves that need no convolution: P(N >= 0), and the Poisson and negative binomial laws.
#pragma once

#include <optional>

#include "engine/curves/count_curves.h"

namespace renewfit {

// The curve in z, frailty included, or nothing when there is no closed form for it.
std::optional<Curve> ClosedFormCurve(const ShapeGroup& group, const Demand& demand);

}  // namespace renewfit
