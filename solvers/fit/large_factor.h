// A factor with many levels is fitted as a grouping, and then reported as the columns that it is.
#pragma once

#include <optional>

#include "solvers/fit/columns/narrow.h"
#include "solvers/fit/maximise/objective.h"
#include "solvers/fit/options.h"
#include "solvers/fit/result.h"

namespace renewfit {

class LargeFactor {
 public:
  // Nothing unless the first parameter has such a factor, and the frame allows groupings.
  static std::optional<LargeFactor> Of(const Model& model, const Frame& frame,
                                       const FitOptions& options);

  // What to fit in place of the model.
  const Model& model() const { return narrow_.model; }
  const Frame& frame() const { return narrow_.frame; }

  // The result of that fit, as that of the whole model. `covariance` is the inverse information at
  // its `position`, or empty.
  FitResult Widen(FitResult fit, const Objective& objective, const Eigen::VectorXd& position,
                  Eigen::MatrixXd covariance, const FitOptions& options) const;

 private:
  LargeFactor(const Model& model, const Frame& frame, const DesignPart& part);

  // In all coefficients, the directions that move no row.
  std::vector<Eigen::VectorXd> Aliases(const WorkingColumns& working) const;

  const Model& model_;
  const Frame& frame_;
  Narrowed narrow_;
  std::vector<int> places_;  // Of the coefficient of each level after the reference.
};

}  // namespace renewfit
