// The choice of each smooth's penalty by its marginal likelihood.
#pragma once

#include <string>
#include <vector>

#include "solvers/fit/maximise/ascent.h"
#include "solvers/fit/result.h"

namespace renewfit {

class Smoothness {
 public:
  // Gives the penalised columns of `working` their first precisions.
  Smoothness(const Model& model, WorkingColumns& working, double mean_count);

  bool empty() const { return smooths_.empty(); }

  // Finds the best precisions for the quadratic model at `maximum`, by the update of Fellner and
  // Schall (Wood and Fasiolo 2017). Returns false, and changes nothing, if they hardly differ.
  bool Update(const Objective& objective, const Maximum& maximum);

  // `covariance` is that of the position at the final maximum, or empty.
  void Report(const Objective& objective, const Eigen::MatrixXd& covariance,
              FitResult& result) const;

 private:
  struct Smooth {
    std::string name;
    int lines = 0;            // Its columns without a penalty.
    std::vector<int> places;  // Of the others, in `penalised_`.
  };

  WorkingColumns& working_;
  std::vector<Smooth> smooths_;
  std::vector<int> penalised_;
};

}  // namespace renewfit
