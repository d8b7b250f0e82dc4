#include "solvers/fit/maximise/bounds.h"

#include <mutex>

#include "engine/likelihood/pass/row_gradient.h"

namespace renewfit {
namespace {

using Eigen::VectorXd;

// At its bound a row keeps this share of the typical predictor, which is well above its rounding.
constexpr double kLeastPredictor = 1e-10;

// A row that a step takes below the floor.
struct Crossing {
  double share = INFINITY;  // Of the step, at which the predictor is 0.
  size_t position = 0;
  VectorXd row_and_offset;
};

Crossing FirstCrossing(const Model& model, const Frame& frame, int parameter, double floor,
                       const VectorXd& position, const VectorXd& step) {
  const PassPlan plan(frame);
  const auto count = static_cast<size_t>(plan.coefficients);
  const PlannedCoefficients here(plan, {position.data(), count});
  const PlannedCoefficients change(plan, {step.data(), count});
  Crossing first{.row_and_offset = VectorXd::Zero(position.size() + 1)};
  std::mutex mutex;
  ForEachBlock(model, frame, plan, [&](Block& block) {
    BlockValues value, slope, offset{};
    block.ComputePredictor(parameter, here, value.data());
    block.ComputePredictor(parameter, change, slope.data());
    const std::optional<Column>& column = frame.designs[parameter].offset;
    const double* offsets =
        column ? column->Read(block.table_rows(), offset.data()) : offset.data();
    for (size_t r = 0; r < block.size(); ++r) {
      if (value[r] + offsets[r] + slope[r] > floor / 2 || slope[r] > -floor / 4) continue;
      const std::pair own((value[r] + offsets[r]) / -slope[r], block.position() + r);
      const std::lock_guard lock(mutex);
      if (own >= std::pair(first.share, first.position)) continue;
      std::tie(first.share, first.position) = own;
      std::vector<BlockValues> slopes(model.parameters.size());
      slopes[parameter][r] = 1;
      first.row_and_offset.setZero();
      RowGradient gradient(plan);
      for (const auto& [j, entry] : gradient.Of(block, slopes[0].data(), r))
        first.row_and_offset[static_cast<Eigen::Index>(j)] += entry;
      first.row_and_offset[position.size()] = offsets[r];
    }
  });
  return first;
}

}  // namespace

std::vector<Bound> LimitBounds(const Coordinates& coordinates) {
  const int coefficients = coordinates.working().size();
  std::vector<Bound> bounds;
  for (const Coordinates::Axis& axis : coordinates.axes()) {
    for (const auto& [sign, end] : {std::pair(1, axis.low), std::pair(-1, axis.high)}) {
      if (std::isinf(end.at)) continue;
      bounds.push_back({axis.parameter, axis.coefficient,
                        sign * VectorXd::Unit(coefficients, axis.coefficient), sign * end.at,
                        end.gradual});
    }
  }
  return bounds;
}

std::vector<Bound> RowBounds(const Coordinates& coordinates, const Frame& frame,
                             const VectorXd& position, const VectorXd& step) {
  const Model& model = coordinates.model();
  std::vector<Bound> bounds;
  for (int p = 0; p < std::ssize(model.parameters); ++p) {
    if (!HasEdge(model.parameters[p]) || coordinates.AxisOf(p) >= 0) continue;
    const double floor = kLeastPredictor * coordinates.working().Size(p, position);
    auto [share, place, row] = FirstCrossing(model, frame, p, floor, position, step);
    // The first rank with the earliest crossing tells the others its row.
    const Collective& ranks = *frame.ranks;
    double earliest = -share;
    ranks.Max({&earliest, 1});
    if (std::isinf(earliest)) continue;
    double teller = earliest == -share ? -ranks.rank() : -INFINITY;
    ranks.Max({&teller, 1});
    if (teller != -ranks.rank()) row.setZero();
    ranks.Sum({row.data(), static_cast<size_t>(row.size())});
    bounds.push_back({p, -1, row.head(position.size()), floor - row[position.size()]});
  }
  return bounds;
}

Eigen::MatrixXd NormalsOf(const std::vector<Bound>& bounds, Eigen::Index coefficients) {
  Eigen::MatrixXd normals(coefficients, bounds.size());
  for (int k = 0; k < normals.cols(); ++k) normals.col(k) = bounds[k].normal;
  return normals;
}

}  // namespace renewfit
