#include "engine/likelihood/evaluators/curves/shape_grid.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "engine/base/errors.h"

namespace renewfit {
namespace {

constexpr size_t kMostPointsPerDimension = 96;
constexpr size_t kMostGridNodes = 3000;

double ChebyshevAngle(size_t point, size_t points) {
  return std::numbers::pi * (static_cast<double>(point) + 0.5) / static_cast<double>(points);
}

// The largest last Chebyshev coefficient over the lines of a grid along one dimension, relative to
// the values on the line.
double LastCoefficient(const std::vector<double>& values, size_t stride, size_t points) {
  double largest = 0;
  for (size_t start = 0; start < values.size(); ++start) {
    if (start / stride % points != 0) continue;
    double sum = 0;
    double size = INFINITY;
    for (size_t j = 0; j < points; ++j) {
      const double value = values[start + j * stride];
      sum += (j % 2 == 0 ? value : -value) * std::sin(ChebyshevAngle(j, points));
      size = std::min(size, std::abs(value));
    }
    largest =
        std::max(largest, 2 * std::abs(sum) / static_cast<double>(points) / std::max(size, 1.0));
  }
  return largest;
}

}  // namespace

// Within a strip of half-width s, coefficients fall by e^-asinh(s / radius) per degree.
void ShapeGrid::Plan(const std::vector<Axis>& axes, double tolerance) {
  tolerance_ = tolerance;
  strips_.resize(axes.size(), 1.5);
  dimensions_.clear();
  for (int v = 0; v < std::ssize(axes); ++v) {
    if (!axes[v].continuous()) continue;
    const double radius = axes[v].radius;
    const double wanted =
        1.5 - std::log(tolerance) / std::asinh(strips_[v] * axes[v].unit / radius);
    if (!(wanted < kMostPointsPerDimension)) {
      strips_[v] = 1.5;
      throw NumericalError("a parameter with covariates varies too widely between rows");
    }
    std::vector<double> points(static_cast<size_t>(std::ceil(wanted)));
    for (size_t j = 0; j < points.size(); ++j) {
      points[j] = radius / axes[v].unit * std::cos(ChebyshevAngle(j, points.size()));
    }
    std::vector<double> scales(points.size(), 1);
    for (size_t j = 0; j < points.size(); ++j) {
      for (size_t k = 0; k < points.size(); ++k) scales[j] /= k == j ? 1 : points[j] - points[k];
    }
    dimensions_.push_back({v, axes[v], points, scales});
  }
  if (nodes() > kMostGridNodes) {
    throw NumericalError("too many parameters have numeric covariates; band some with cut()");
  }
}

size_t ShapeGrid::nodes() const {
  size_t count = 1;
  for (const Dimension& dimension : dimensions_) count *= dimension.points.size();
  return count;
}

void ShapeGrid::Place(size_t node, std::span<double> variables) const {
  for (const Dimension& dimension : dimensions_) {
    variables[dimension.variable] +=
        dimension.axis.unit * dimension.points[node % dimension.points.size()];
    node /= dimension.points.size();
  }
}

bool ShapeGrid::Check(const std::vector<std::vector<double>>& samples) {
  bool fine = true;
  size_t stride = 1;
  for (const Dimension& dimension : dimensions_) {
    const size_t points = dimension.points.size();
    double last = 1e-16;
    for (const std::vector<double>& values : samples) {
      last = std::max(last, LastCoefficient(values, stride, points));
    }
    const double decay = -std::log(std::min(last, 0.1)) / static_cast<double>(points - 1);
    const double strip = dimension.axis.radius / dimension.axis.unit * std::sinh(decay);
    double& known = strips_[dimension.variable];
    if (last > tolerance_) {
      fine = false;
      known = std::min(strip, known) * 0.9;
    } else {
      // The curves' own error hides a faster decay, so a pass never narrows the strip.
      known = std::clamp(strip, known, 2 * known);
    }
    stride *= points;
  }
  return fine;
}

void ShapeGrid::Weigh(const BlockCoordinates& coordinates,
                      std::vector<BlockValues>& weights) const {
  weights.resize(nodes());
  block::Fill(1, weights[0].data());
  size_t stride = 1;
  for (const Dimension& dimension : dimensions_) {
    const size_t points = dimension.points.size();
    // A Lagrange polynomial is the product of the distances to the points before and after its own.
    thread_local std::vector<BlockValues> distance, before;
    distance.resize(points);
    before.resize(points);
    BlockValues offset;
    const double per_unit = 1 / dimension.axis.unit;
    const double* values = coordinates.variable(dimension.variable);
    for (size_t r = 0; r < kBlockRows; ++r)
      offset[r] = per_unit * (values[r] - dimension.axis.levels[dimension.axis.LevelOf(values[r])]);
    BlockValues product;
    block::Fill(1, product.data());
    for (size_t j = 0; j < points; ++j) {
      block::Fill(-dimension.points[j], distance[j].data());
      block::Add(offset.data(), distance[j].data(), distance[j].data());
      block::Fill(0, before[j].data());
      block::AddScaled(dimension.lagrange_scales[j], product.data(), before[j].data());
      block::Multiply(product.data(), distance[j].data(), product.data());
    }
    block::Fill(1, product.data());
    for (size_t j = points; j-- > 0;) {
      block::Multiply(before[j].data(), product.data(), before[j].data());
      block::Multiply(product.data(), distance[j].data(), product.data());
      for (size_t k = 0; k < stride; ++k) {
        block::Multiply(weights[k].data(), before[j].data(), weights[j * stride + k].data());
      }
    }
    stride *= points;
  }
}

}  // namespace renewfit
