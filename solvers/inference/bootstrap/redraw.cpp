#include "solvers/inference/bootstrap/redraw.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstring>
#include <functional>
#include <map>
#include <vector>

#include "engine/base/buffer.h"
#include "engine/base/errors.h"
#include "engine/base/random.h"
#include "engine/design/rows/batches.h"
#include "engine/model/draw.h"
#include "engine/pass/block.h"

namespace renewfit {
namespace {

struct DrawnRow {
  uint32_t source;
  uint32_t count;
  double weight;
};

// Calls `keep` with a block's number and each of its drawn rows, in order within the block.
void DrawRows(const Model& model, const Frame& frame, std::span<const double> coefficients,
              size_t rows_before, uint64_t seed,
              const std::function<void(size_t, const DrawnRow&)>& keep) {
  const PassPlan plan(frame);
  const PlannedCoefficients planned(plan, coefficients);
  std::atomic<bool> failed = false;
  const auto draw_block = [&](Block& block) {
    block.ComputeParameters(planned);
    std::vector<double> parameters(model.parameters.size());
    for (size_t r = 0; r < block.size(); ++r) {
      for (size_t p = 0; p < parameters.size(); ++p) parameters[p] = block.rows().parameters[p][r];
      const size_t row = block.table_rows()[r];
      const double time = std::exp(block.rows().log_exposure[r]);
      SplitMix random(SeedFor(seed, rows_before + row));
      std::map<uint32_t, double> weights;
      for (double left = frame.weights ? frame.weights->At(row) : 1; left > 0; --left) {
        weights[DrawCount(model, parameters, time, random)] += std::min(left, 1.0);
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

void GatherRows(std::optional<Column>& column, const uint32_t* sources, size_t size) {
  if (!column) return;
  const size_t width = column->width();
  const std::shared_ptr<char> bytes = AllocateArray<char>(size * width);
  const auto* from = static_cast<const char*>(column->data().get());
  ForEachBatch(RowSet(size), [&](const RowBatch& batch) {
    for (size_t i = batch.position; i < batch.position + batch.rows.size; ++i) {
      std::memcpy(bytes.get() + i * width, from + sources[i] * width, width);
    }
  });
  column = column->is_factor()
               ? Column::Factor(column->name(), column->storage(), bytes, size, column->levels())
               : Column::Numeric(column->name(), column->storage(), bytes, size);
}

}  // namespace

RedrawnCounts::RedrawnCounts(const Model& model, const Frame& frame,
                             std::span<const double> coefficients, size_t rows_before,
                             uint64_t seed) {
  if (!frame.weights) {
    const auto counts = AllocateArray<uint32_t>(frame.counts->size());
    DrawRows(model, frame, coefficients, rows_before, seed,
             [&](size_t /*block*/, const DrawnRow& row) { counts.get()[row.source] = row.count; });
    counts_ = Column::Numeric("count", Storage::kUint32, counts, frame.counts->size());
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
  counts_ = Column::Numeric("count", Storage::kUint32, member(&DrawnRow::count), size);
  weights_ = Column::Numeric("weight", Storage::kFloat64, member(&DrawnRow::weight), size);
}

Frame RedrawnCounts::Into(Frame frame) const {
  frame.counts = counts_;
  if (!weights_) return frame;
  frame.weights = weights_;
  frame.rows = RowSet(counts_.size());
  const auto gather = [&](std::optional<Column>& column) {
    GatherRows(column, sources_.get(), counts_.size());
  };
  gather(frame.exposure);
  for (Design& design : frame.designs) {
    gather(design.offset);
    for (DesignPart& part : design.parts) {
      gather(part.values);
      gather(part.codes);
    }
  }
  return frame;
}

}  // namespace renewfit
