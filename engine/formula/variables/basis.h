// The transforms that make numeric columns: poly(), scale(), ns(), bs() and s().
#pragma once

#include <vector>

#include "engine/formula/variables/recipe.h"
#include "engine/formula/variables/spec.h"
#include "engine/table/batches/sample.h"

namespace renewfit {

// Fills in the recipe's knots, centers and scales. Throws DataError where the values are too few.
//
// For poly(), with z = x - centers[0] and q(0) = 1 / scales[0], column j is
// q(j) = ((z - centers[j]) q(j - 1) - scales[j - 1] q(j - 2)) / scales[j].
void LearnBasis(const VariableSpec& spec, const Column& input, const RowSample& sample,
                VariableRecipe& recipe);

// Whether LearnBasis could have made this recipe.
bool SuitsBasis(const VariableSpec& spec, const VariableRecipe& recipe);

std::vector<Column> ComputeBasis(const VariableSpec& spec, const VariableRecipe& recipe,
                                 const Column& input, const RowDomain& domain);

}  // namespace renewfit
