// The points that a fit reports on its way, and from which another can start.
#pragma once

#include <string>
#include <vector>

namespace renewfit {

// An earlier optimum or a checkpoint. Coefficients are matched by name, and others start cold.
struct WarmStart {
  std::vector<std::string> names;
  std::vector<double> values;
  std::vector<double> covariance;  // The inverse information, by rows; may be empty.
};

struct FitProgress {
  std::string stage;  // "start values", "subsample" or "fit".
  int iteration = 0;
  double log_likelihood = 0;
  double distance = 0;  // From the optimum, in standard errors, as the curvature here predicts it.
  // The point reached, from which a fit can resume; empty during "start values".
  WarmStart point;
};

}  // namespace renewfit
