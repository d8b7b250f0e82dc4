// The edges of the region that a fit moves in. Each is flat, so a set of them leaves a face on
// which the fit is again free.
#pragma once

#include <Eigen/Core>
#include <optional>
#include <vector>

#include "solvers/fit/maximise/coordinates.h"

namespace renewfit {

// A gap below this is rounding.
inline constexpr double kOnBound = 1e-11;

// Positions stay where normal . position >= floor.
struct Bound {
  int parameter;
  int coefficient;  // Of a bounded coordinate; -1 for a row whose identity link has reached 0.
  Eigen::VectorXd normal;
  double floor;
  bool gradual = false;  // As in Coordinates::End.

  double Gap(const Eigen::VectorXd& position) const { return normal.dot(position) - floor; }
  bool operator==(const Bound& other) const { return normal == other.normal; }
};

// Both ends of each bounded coordinate.
std::vector<Bound> LimitBounds(const Coordinates& coordinates);

// For each parameter that has an edge and is no axis, the row of `frame` in which a step would
// first take it below 0, if there is one. Every rank gets the same bounds.
std::vector<Bound> RowBounds(const Coordinates& coordinates, const Frame& frame,
                             const Eigen::VectorXd& position, const Eigen::VectorXd& step);

// The normals of some bounds, as columns.
Eigen::MatrixXd NormalsOf(const std::vector<Bound>& bounds, Eigen::Index coefficients);

}  // namespace renewfit
