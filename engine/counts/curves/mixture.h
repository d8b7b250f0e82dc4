// The mean of a curve over a gamma frailty.
#pragma once

#include "engine/counts/chebyshev/tabulate.h"
#include "engine/counts/curves/frailty_law.h"

namespace renewfit {

// The log of the mean of exp(conditional(z + w)), where only z + w from `left` to `right`
// counts. The last variable of `plan` is the log variance.
Curve MixOverFrailty(const Curve& conditional, double left, double right, const FrailtyLaw& law,
                     const Tabulation& plan);

}  // namespace renewfit
