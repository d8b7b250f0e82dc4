// Curves at the limits of a family (Family::LimitAt), where counts have closed forms.
#pragma once

#include <vector>

#include "engine/counts/curves/count_curves.h"

namespace renewfit {

// The limit that the waits of an ordinary process are at. Other processes have none.
WaitLimit OrdinaryLimit(const ShapeGroup& group);

// As RenewalCurves, but without convolutions for an ordinary process at the geometric limit.
std::vector<Curve> ConditionalCurves(const ShapeGroup& group, const std::vector<Demand>& demands,
                                     size_t& convolutions);

// Whether the waits of an ordinary process are all alike, beside the spread of its frailty.
bool IsRegularWithFrailty(const ShapeGroup& group);

// The curves of such a group, frailty included.
std::vector<Curve> RegularCurves(const ShapeGroup& group, const std::vector<Demand>& demands);

}  // namespace renewfit
