#include "solvers/inference/bootstrap/redraw.h"

#include <algorithm>
#include <atomic>
#include <functional>
#include <map>
#include <vector>

#include "engine/base/buffer.h"
#include "engine/base/errors.h"
#include "engine/base/random.h"
#include "engine/likelihood/row_model.h"
#include "engine/model/frame/frame_rows.h"
#include "engine/model/frame/subjects.h"

namespace renewfit {
namespace {

struct DrawnRow {
  uint32_t source;
  int64_t count;
  double weight;
};

// Calls `keep` with a block's number and each of its drawn rows, in order within the block.
void DrawRows(const Model& model, const Frame& frame, std::span<const double> coefficients,
              size_t rows_before, uint64_t seed,
              const std::function<void(size_t, const DrawnRow&)>& keep) {
  const PassPlan plan(frame);
  const PlannedCoefficients planned(plan, coefficients);
  const std::unique_ptr<const CountLaw> law = LawOf(model);
  const std::vector<uint64_t> seeds =
      model.shares_frailty() ? SeedsOfSubjects(*frame.subjects, seed) : std::vector<uint64_t>();
  std::atomic<bool> failed = false;
  const auto draw_block = [&](Block& block) {
    block.ComputeParameters(planned);
    for (size_t r = 0; r < block.size(); ++r) {
      const size_t row = block.table_rows()[r];
      SplitMix random(SeedFor(seed, rows_before + row));
      std::optional<uint64_t> shared;
      if (!seeds.empty()) shared = seeds[static_cast<size_t>(frame.subjects->At(row))];
      std::map<int64_t, double> weights;
      for (double left = frame.weights ? frame.weights->At(row) : 1; left > 0; --left) {
        weights[DrawRowCount(model, *law, block, r, random, shared)] += std::min(left, 1.0);
      }
      for (const auto& [count, weight] : weights) {
        keep(block.position() / kBlockRows, {static_cast<uint32_t>(row), count, weight});
      }
    }
  };
  ForEachBlock(model, frame, plan, [&](Block& block) {
    try {
      if (!failed) draw_block(block);
    } catch (const NumericalError&) {
      failed = true;
    }
  });
  double any_failed = failed ? 1 : 0;
  frame.ranks->Max({&any_failed, 1});
  if (any_failed > 0) throw NumericalError("a count is too large or too unlikely to be drawn");
}

}  // namespace

RedrawnCounts::RedrawnCounts(const Model& model, const Frame& frame,
                             std::span<const double> coefficients, size_t rows_before,
                             uint64_t seed) {
  if (!frame.weights) {
    const auto counts = AllocateArray<int64_t>(frame.counts->size());
    DrawRows(model, frame, coefficients, rows_before, seed,
             [&](size_t /*block*/, const DrawnRow& row) { counts.get()[row.source] = row.count; });
    counts_ = Column::Numeric("count", Storage::kInt64, counts, frame.counts->size());
    return;
  }
  std::vector<std::vector<DrawnRow>> blocks((frame.rows.size() + kBlockRows - 1) / kBlockRows);
  DrawRows(model, frame, coefficients, rows_before, seed,
           [&](size_t block, const DrawnRow& row) { blocks[block].push_back(row); });
  size_t size = 0;
  for (const std::vector<DrawnRow>& block : blocks) size += block.size();
  const auto member = [&]<typename T>(T DrawnRow::*field) {
    auto array = AllocateArray<T>(size);
    T* next = array.get();
    for (const auto& block : blocks) next = std::ranges::transform(block, next, field).out;
    return array;
  };
  sources_ = member(&DrawnRow::source);
  counts_ = Column::Numeric("count", Storage::kInt64, member(&DrawnRow::count), size);
  weights_ = Column::Numeric("weight", Storage::kFloat64, member(&DrawnRow::weight), size);
}

Frame RedrawnCounts::Into(Frame frame) const {
  if (weights_) {
    frame = GatherFrame(frame, {0, counts_.size(), sources_.get()});
    frame.weights = weights_;
  }
  frame.counts = counts_;
  return frame;
}

}  // namespace renewfit
