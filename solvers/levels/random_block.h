// The information among the random effects, as a sparse factorisation.
#pragma once

#include <Eigen/Core>
#include <memory>
#include <vector>

#include "solvers/levels/level_rows.h"

namespace renewfit {

// Crossed levels fill the factor, whose cost then grows with the cube of their number. The largest
// grouping does not count, nor one in which a finer one is nested.
inline constexpr Eigen::Index kMostCrossedLevels = 3000;

class RandomBlock {
 public:
  // The groupings from `first` on are random. Throws DataError past kMostCrossedLevels.
  RandomBlock(const LevelRows& rows, const std::vector<Grouping>& groupings, int first);
  ~RandomBlock();

  // From each row's information and the whole diagonal. False unless it is positive definite.
  bool Factorise(const double* by_row, const Eigen::VectorXd& diagonal);
  Eigen::MatrixXd Solve(const Eigen::MatrixXd& columns) const;
  double LogDeterminant() const;
  // Returns the diagonal of the inverse, which is each effect's variance given the data. Writes the
  // variance of the sum of each row's effects to `by_row`.
  Eigen::VectorXd Variances(double* by_row) const;

 private:
  struct Sparse;

  const LevelRows& rows_;
  int first_;
  Eigen::Index offset_;
  // For each pair of groupings, the entry of the matrix to which each row adds.
  std::vector<std::shared_ptr<uint32_t>> entries_;
  std::unique_ptr<Sparse> sparse_;
};

}  // namespace renewfit
