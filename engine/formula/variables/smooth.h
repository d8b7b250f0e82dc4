// The basis of s(x): a natural cubic spline whose roughness is a plain sum of squares.
#pragma once

#include <vector>

#include "engine/formula/variables/recipe.h"
#include "engine/formula/variables/spec.h"
#include "engine/table/batches/sample.h"

namespace renewfit {

// Places the knots, and finds the rotation of the columns and the means that centre them. Throws
// DataError where the input has fewer distinct values than the smooth has knots.
void LearnSmooth(const VariableSpec& spec, const Column& input, const RowSample& sample,
                 VariableRecipe& recipe);

// Whether nearly all rows lie within the knots of an earlier fit, which may then be kept.
bool SmoothCovers(const VariableRecipe& recipe, const Column& input, const RowSample& sample);

// The first column is a straight line. The squares of the other columns' coefficients add up to the
// integral of the curve's squared second derivative, with the knots scaled to run from 0 to 1.
// Beyond the knots the curve continues in a straight line.
std::vector<Column> ComputeSmooth(const VariableSpec& spec, const VariableRecipe& recipe,
                                  const Column& input, const RowDomain& domain);

}  // namespace renewfit
