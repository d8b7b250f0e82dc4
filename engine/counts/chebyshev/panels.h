// The rule for integrands with sharp edges or narrow peaks, which lie elsewhere for each node.
#pragma once

#include "engine/counts/chebyshev/integral.h"

namespace renewfit {

// Does what Integrate does, node by node, on Gauss panels that follow the pieces of the curves.
// Those already resolve every edge, so the cost grows only as the log of its sharpness.
void IntegrateOnPanels(const Integral& integral, const Nodes& x, const Accuracy& accuracy,
                       Nodes* out);

}  // namespace renewfit
