// Chebyshev interpolation between shape groups, along the variables that have continuous
// covariates. With none, the grid is a single node.
#pragma once

#include <span>
#include <vector>

#include "engine/likelihood/evaluators/curves/survey.h"

namespace renewfit {

class ShapeGrid {
 public:
  // Sizes the grid for `axes`, from the smoothness that Check has found so far. Throws
  // NumericalError when that takes too many nodes.
  void Plan(const std::vector<Axis>& axes, double tolerance);

  size_t nodes() const;
  // Moves the continuous variables from their segments' centres to a node.
  void Place(size_t node, std::span<double> variables) const;

  // Learns each variable's smoothness from `samples`, each of which holds one value per node.
  // Returns false if the grid is too coarse for them, and must be planned again.
  bool Check(const std::vector<std::vector<double>>& samples);

  // Writes each node's weight in each row of a block.
  void Weigh(const BlockCoordinates& coordinates, std::vector<BlockValues>& weights) const;

 private:
  struct Dimension {
    int variable;
    Axis axis;
    std::vector<double> points;  // From the centre of a segment, in the axis's unit.
    // For each point, one over the product of its distances to the others.
    std::vector<double> lagrange_scales;
  };

  std::vector<Dimension> dimensions_;
  // For each variable, how many units from the real line the curves seem to be analytic in it.
  std::vector<double> strips_;
  double tolerance_ = 0;
};

}  // namespace renewfit
