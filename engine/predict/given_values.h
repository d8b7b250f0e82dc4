// A model whose coefficients are given, and not fitted.
#pragma once

#include <map>
#include <string>

#include "engine/predict/applied_model.h"

namespace renewfit {

// The model with these coefficients, whose levels, knots and scalings are learned from the rows of
// all ranks as a fit would learn them. `table` needs no response. Throws ConfigError unless each
// coefficient has a value and each value a coefficient, and else as BuildFrame does.
AppliedModel ModelWithValues(const Model& model, const std::map<std::string, double>& values,
                             const Table& table, const Collective& ranks);

}  // namespace renewfit
