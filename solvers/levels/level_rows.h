// The levels of a frame's groupings, numbered end to end, and sums over the rows of each.
#pragma once

#include <Eigen/Core>
#include <functional>
#include <memory>
#include <vector>

#include "engine/model/frame/frame.h"

namespace renewfit {

// A row of numbers for each level.
using LevelTable = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

class LevelRows {
 public:
  explicit LevelRows(const Frame& frame);

  const Collective& ranks() const { return *ranks_; }
  size_t rows() const { return rows_; }  // Of this rank.
  int groupings() const { return static_cast<int>(levels_.size()); }
  Eigen::Index size() const { return first_.back(); }
  Eigen::Index first(int grouping) const { return first_[grouping]; }
  Eigen::Index count(int grouping) const { return first_[grouping + 1] - first_[grouping]; }
  // The level of the row at each position in the frame.
  const uint32_t* levels(int grouping) const { return levels_[grouping].get(); }

  // Adds the rows at positions `first .. last` to a table. `first` is the start of a block.
  using Adder = std::function<void(size_t first, size_t last, double* table)>;
  // Sums over the rows of all ranks, which do not depend on the number of threads.
  LevelTable Sum(Eigen::Index width, const Adder& add) const;
  // The sums of one value for each position.
  Eigen::VectorXd Sum(const double* values) const;

 private:
  const Collective* ranks_;
  size_t rows_;
  std::vector<Eigen::Index> first_ = {0};
  std::vector<std::shared_ptr<uint32_t>> levels_;
};

}  // namespace renewfit
