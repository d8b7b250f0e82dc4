// The score of held-out rows that are not independent observations of frequency weight.
#pragma once

#include <optional>

#include "solvers/diagnostics/diagnostics.h"

namespace renewfit {

// Scores subjects as wholes, and under a shared frailty given those of their rows that were
// `fitted`. With sampling weights, gives the score a standard error that does not change with their
// scale. `held_out` has the subjects of both sets of rows. Every rank calls this.
void AllowForDesign(const Model& model, const FitResult& fit, const RowSet& fitted,
                    const Frame& held_out, std::optional<HoldoutScore>& score);

}  // namespace renewfit
