// How many effects of absorbed groupings the rows can tell apart.
#pragma once

#include <vector>

#include "solvers/levels/level_rows.h"

namespace renewfit {

struct LevelRank {
  size_t rank = 0;    // Of the dummy columns of all levels.
  bool exact = true;  // Otherwise it is an upper bound.
};

// Of the first `groupings`, over the rows of all ranks.
LevelRank RankOfLevels(const LevelRows& rows, int groupings);

// A Cholesky factorisation in the order of the columns, which skips those whose pivot is no more
// than `least`, and returns the others.
// `on_dependent` is given each skipped column, and the amounts of all that add up to it.
std::vector<int> IndependentColumns(
    Eigen::MatrixXd gram, const Eigen::VectorXd& least,
    const std::function<void(int column, const Eigen::VectorXd& amounts)>& on_dependent = {});

}  // namespace renewfit
