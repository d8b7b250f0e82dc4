// The information among the effects of all levels, and the solution of equations in it.
//
// It is Z' W Z plus the precisions of random effects, where Z marks each row's levels and W holds
// each row's information. Conjugate gradients solve it without forming it. They are preconditioned
// by its diagonal for absorbed effects, and by its exact block for random ones.
#pragma once

#include <memory>
#include <vector>

#include "solvers/levels/level_rows.h"
#include "solvers/levels/random_block.h"

namespace renewfit {

class LevelSystem {
 public:
  // The frame's absorbed groupings come before its random ones. The effects of each absorbed one
  // are kept at an average of 0, with these weights by level.
  LevelSystem(const Frame& frame, const std::function<Eigen::VectorXd(const LevelRows&)>& weigh);
  LevelSystem(const LevelSystem&) = delete;
  LevelSystem& operator=(const LevelSystem&) = delete;

  const LevelRows& rows() const { return rows_; }
  int absorbed() const { return absorbed_; }  // How many of the groupings are.
  const RandomBlock* random() const { return random_.get(); }
  const Eigen::VectorXd& weights() const { return weights_; }  // They add up to 1 in each grouping.
  const Eigen::VectorXd& diagonal() const { return diagonal_; }

  // Shifts each absorbed grouping's effects to the average 0.
  void Centre(Eigen::VectorXd& effects) const;
  // Takes out of a gradient what no step can gain that keeps those averages.
  void Balance(Eigen::VectorXd& gradient) const;

  // `by_row` is W, and must last. `by_level` are its sums, and `diagonal` is that of the whole
  // matrix, which must be positive. False unless the random block is positive definite.
  bool Set(const double* by_row, const Eigen::VectorXd& by_level, Eigen::VectorXd diagonal);

  // Improves the guesses in `solution` until the SizesOf the residuals are within `allowed`, and
  // leaves the residuals in place of the right sides. False if that takes too many steps. The
  // matrix may be singular, so `allowed` must be well above the rounding of the right sides.
  bool Solve(LevelTable& right_sides, LevelTable& solution, const Eigen::VectorXd& allowed) const;
  // About the information that each right side stands for.
  Eigen::VectorXd SizesOf(const LevelTable& right_sides) const {
    return right_sides.cwiseAbs2().transpose() * diagonal_.cwiseInverse();
  }

  // Z' W Z times the columns, for any W.
  LevelTable Multiply(const double* by_row, const LevelTable& columns) const;

 private:
  template <int kWidth>
  class Batch;

  LevelRows rows_;
  int absorbed_;
  Eigen::VectorXd weights_;
  std::unique_ptr<RandomBlock> random_;
  const double* by_row_ = nullptr;
  Eigen::VectorXd diagonal_;
  Eigen::VectorXd added_;  // To the diagonal of Z' W Z.
};

}  // namespace renewfit
