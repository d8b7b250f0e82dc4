// Which of the comparisons with the baselines the report's sentences rest on.
#pragma once

#include <string>
#include <vector>

#include "job/results.h"

namespace renewfit::html {

struct Margin {
  std::string family;
  double lead = 0;   // Positive where the model is the better.
  double noise = 0;  // A lead no larger than this settles nothing.

  int Sign() const { return std::abs(lead) <= noise ? 0 : lead > 0 ? 1 : -1; }
};

struct Margins {
  bool by_aic = false;  // Otherwise by log-likelihood, on the rows of the Lift.
  std::vector<Margin> over;
};

// A holdout is the best evidence. Next is AIC, where the baselines had the same rows and
// covariates.
Margins MarginsOf(const SavedModel& model, const FitPictures& pictures);

}  // namespace renewfit::html
