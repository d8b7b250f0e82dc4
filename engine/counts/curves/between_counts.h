// Curves are smooth in the count, so a few counts stand in for all that lie between them.
#pragma once

#include <functional>
#include <vector>

#include "engine/counts/curves/count_curves.h"

namespace renewfit {

// Gives one curve per demand. Demands have distinct queries, in ascending order.
using CurveBuilder = std::function<std::vector<Curve>(const std::vector<Demand>&)>;

// The curves that `build` would give, to the group's tolerance, from as few of its own as will do.
std::vector<Curve> InterpolateBetweenCounts(const ShapeGroup& group,
                                            const std::vector<Demand>& demands,
                                            const CurveBuilder& build);

}  // namespace renewfit
