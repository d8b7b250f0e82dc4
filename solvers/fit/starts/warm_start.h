// A start from an earlier fit or a checkpoint.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "solvers/fit/maximise/maximise.h"
#include "solvers/fit/starts/progress.h"

namespace renewfit {

// `names` are the coefficients'. Nothing if the earlier point has none of a time scale's
// coefficients, or lay at a boundary, since another limit may now be the higher one.
std::optional<Start> ResumeFrom(const WarmStart& earlier, const Coordinates& coordinates,
                                const std::vector<std::string>& names);

}  // namespace renewfit
