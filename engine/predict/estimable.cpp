#include "engine/predict/estimable.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>

#include "engine/base/buffer.h"
#include "engine/base/math/cone.h"
#include "engine/base/random.h"
#include "engine/likelihood/pass/block.h"
#include "engine/table/batches/batches.h"

namespace renewfit {
namespace {

PlannedCoefficients PlanDirection(const PassPlan& plan, std::span<const double> direction) {
  std::vector<double> whole(direction.begin(), direction.end());
  whole.resize(plan.coefficients);
  return {plan, whole};
}

// For each row, the largest movement of any linear predictor.
BlockValues MovementOf(const Frame& frame, Block& block, const PlannedCoefficients& direction) {
  BlockValues largest{}, moved;
  for (int p = 0; p < std::ssize(frame.designs); ++p) {
    if (frame.designs[p].parts.empty()) continue;
    block.ComputePredictor(p, direction, moved.data());
    if (p == 0) block.AddByLevel(&Grouping::unestimable, moved.data());
    for (size_t r = 0; r < block.size(); ++r)
      largest[r] = std::abs(moved[r]) > std::abs(largest[r]) ? moved[r] : largest[r];
  }
  return largest;
}

}  // namespace

std::vector<double> MixtureOf(const Directions& directions) {
  std::vector<double> mixture;
  SplitMix random(1);
  for (const std::vector<double>& direction : directions) {
    const double amount = 1 + random.Uniform();
    mixture.resize(std::max(mixture.size(), direction.size()));
    for (size_t j = 0; j < direction.size(); ++j) mixture[j] += amount * direction[j];
  }
  return mixture;
}

RowSet RowsWhereMovement(const Model& model, const Frame& frame, std::span<const double> direction,
                         const std::function<bool(double)>& keep) {
  const PassPlan plan(frame);
  const PlannedCoefficients planned = PlanDirection(plan, direction);
  const std::shared_ptr<uint8_t> dropped = AllocateArray<uint8_t>(frame.rows.size());
  ForEachBlock(model, frame, plan, [&](Block& block) {
    const BlockValues moved = MovementOf(frame, block, planned);
    for (size_t r = 0; r < block.size(); ++r)
      dropped.get()[block.position() + r] = keep(moved[r]) ? 0 : 1;
  });
  return DropRows(frame.rows, [&](const RowBatch& batch, uint8_t* drop) {
    std::copy_n(dropped.get() + batch.position, batch.rows.size, drop);
  });
}

void ForEachMovedRow(const Model& model, Frame frame, const Directions& directions,
                     const std::function<void(size_t, const std::vector<double>&)>& visit) {
  if (directions.empty()) return;
  // A lone direction may have a part in the levels, which a mixture would not scale.
  frame.rows = RowsWhereMovement(model, frame,
                                 directions.size() == 1 ? directions[0] : MixtureOf(directions),
                                 [](double by) { return std::abs(by) >= kNoMovement; });
  const PassPlan plan(frame);
  std::vector<PlannedCoefficients> planned;
  planned.reserve(directions.size());
  for (const std::vector<double>& direction : directions)
    planned.push_back(PlanDirection(plan, direction));
  std::mutex mutex;
  ForEachBlock(model, frame, plan, [&](Block& block) {
    std::vector<BlockValues> moved;
    moved.reserve(planned.size());
    for (const PlannedCoefficients& direction : planned)
      moved.push_back(MovementOf(frame, block, direction));
    std::vector<double> movement(moved.size());
    const std::lock_guard lock(mutex);
    for (size_t r = 0; r < block.size(); ++r) {
      for (size_t d = 0; d < moved.size(); ++d) movement[d] = moved[d][r];
      Eigen::VectorXd::Map(movement.data(), std::ssize(movement)).normalize();
      visit(block.table_rows()[r], movement);
    }
  });
}

void KeepEstimableRows(const Model& model, const Recipe& recipe, AppliedRecipe& applied) {
  if (recipe.unestimable.empty()) return;
  const std::shared_ptr<RowState> states = AllocateArray<RowState>(applied.size);
  std::copy_n(applied.states.get(), applied.size, states.get());
  applied.states = states;
  const auto keep_usable = [&](RowSet& rows) {
    rows = DropRows(rows, [&](const RowBatch& batch, uint8_t* drop) {
      for (size_t i = 0; i < batch.rows.size; ++i)
        drop[i] = states.get()[batch.rows[i]] == RowState::kUsable ? 0 : 1;
    });
  };

  const auto& [directions, edges] = recipe.separation;
  Eigen::MatrixXd cone(directions.size(), edges.size());
  for (Eigen::Index e = 0; e < cone.cols(); ++e) std::ranges::copy(edges[e], cone.col(e).data());
  std::map<std::vector<double>, bool> falls;
  Frame ungrouped = applied.frame;  // No level's effect is part of these directions.
  ungrouped.groupings.clear();
  ForEachMovedRow(model, ungrouped, directions,
                  [&](size_t row, const std::vector<double>& movement) {
                    const auto [known, fresh] = falls.try_emplace(movement);
                    const auto target = Eigen::VectorXd::Map(movement.data(), cone.rows());
                    if (fresh)
                      known->second = (NearestInCone(cone, target) - target).norm() < kNoMovement;
                    if (known->second) states.get()[row] = RowState::kNoEvents;
                  });
  keep_usable(applied.frame.rows);

  ForEachMovedRow(model, applied.frame, {recipe.unestimable},
                  [&](size_t row, const auto& /*movement*/) {
                    states.get()[row] = RowState::kUnusable;
                    ++applied.unestimable;
                  });
  keep_usable(applied.frame.rows);
  if (applied.observed) keep_usable(applied.observed->rows);
}

}  // namespace renewfit
