// A renewal count regression on columns in memory.
#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include "renewfit/error.h"

namespace renewfit {
inline namespace v1 {

// Columns of one length, by name. Rows that lack a value which the model uses are left out.
struct RegressionData {
  std::map<std::string, std::vector<double>> numbers;  // NaN is missing.
  // Factors, whose first level in byte order is the reference. An empty label is missing.
  std::map<std::string, std::vector<std::string>> labels;
};

// Each member means what the key of its name means in the `model` section of a config.
struct RegressionModel {
  std::string family;
  std::string formula;                           // As in R: "claims ~ log(power) + fuel".
  std::string exposure;                          // A column; 1 in every row if empty.
  std::string weights;                           // A column of frequency weights, or empty.
  std::map<std::string, std::string> ancillary;  // As in {{"shape", "~ fuel"}}.
  std::map<std::string, double> fixed;           // On the natural scale.
};

struct RegressionCoefficient {
  std::string name;      // PARAMETER:TERM, as in "scale:(Intercept)".
  double estimate = 0;   // On the link scale. NaN if it cannot be estimated.
  double std_error = 0;  // From the Hessian. NaN likewise.
};

struct Regression {
  enum class Status { kConverged, kBoundary, kNotConverged };

  Status status = Status::kNotConverged;
  std::vector<RegressionCoefficient> coefficients;
  // Of the coefficients, by rows, with zeros for those that are not estimated. Empty if the Hessian
  // is singular.
  std::vector<double> covariance;
  double log_likelihood = 0;
  std::size_t rows_used = 0;
  std::vector<std::string> warnings;
};

// Maximises the likelihood on the threads of the caller's oneTBB arena, which by default has all
// cores. Numbers are read in place. Thread-safe. Throws Error; a fit that does not converge is
// returned with that status.
Regression FitRegression(const RegressionModel& model, const RegressionData& data);

}  // namespace v1
}  // namespace renewfit
