// The working columns of a frame that has groupings.
#pragma once

#include "solvers/fit/columns/working_columns.h"

namespace renewfit {

// Gives `working` its levels, if it has groupings, and drops the columns that absorbed effects
// explain together with earlier columns.
WorkingColumns WithLevels(const Model& model, WorkingColumns working);

}  // namespace renewfit
