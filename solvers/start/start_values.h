// Where a fit starts. Coefficients here are those of the working columns.
#pragma once

#include <Eigen/Core>
#include <optional>
#include <string>
#include <vector>

#include "solvers/basis/basis.h"
#include "solvers/fit.h"

namespace renewfit {

// Starts to try in turn: the user's values where given, else a Poisson fit to `rows` with the
// waits' median kept; then plainer ones. `names` are the coefficients'. Throws ConfigError for a
// start value that names none of them.
std::vector<Eigen::VectorXd> ColdStarts(const Model& model, const Basis& basis, const RowSet& rows,
                                        const std::vector<std::string>& names,
                                        const std::function<void(const FitProgress&)>& progress);

struct ResumedStart {
  Eigen::VectorXd position;     // In the chart (solvers/maximise/chart.h), as is the information.
  Eigen::MatrixXd information;  // Empty if the earlier covariance does not cover them all.
};

// Nothing if the earlier point has none of a time scale's coefficients, or lay at infinity: so far
// out the likelihood is too flat to lead back.
std::optional<ResumedStart> ResumeFrom(const WarmStart& earlier, const Model& model,
                                       const Basis& basis, const std::vector<std::string>& names);

}  // namespace renewfit
