// What a result says of its coefficients before the fit.
#pragma once

#include "solvers/fit/columns/working_columns.h"
#include "solvers/fit/result.h"

namespace renewfit {

// Their names, and which are levels without events.
std::vector<Coefficient> DescribeCoefficients(const Model& model, const Frame& frame);

// Also which are aliased, and the degrees of freedom.
FitResult DescribeColumns(const Model& model, const WorkingColumns& working);

// Once the states are final. Warns of the aliased coefficients. Those that take up the effect of a
// separating column lose their estimates, since their values serve prediction alone.
void ReportColumns(const Model& model, FitResult& result);

}  // namespace renewfit
