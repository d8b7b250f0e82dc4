// The score of held-out rows that are not independent observations of frequency weight.
#pragma once

#include <optional>

#include "solvers/diagnostics/diagnostics.h"

namespace renewfit {

// With sampling weights, gives the score a standard error that does not change with their scale.
void AllowForDesign(const Model& model, const FitResult& fit, const Frame& held_out,
                    std::optional<HoldoutScore>& score);

}  // namespace renewfit
