#include "solvers/levels/level_rows.h"

#include <algorithm>

#include "engine/base/buffer.h"
#include "engine/base/math/block_simd.h"
#include "engine/base/memory.h"
#include "engine/base/parallel.h"
#include "engine/base/workspace.h"

namespace renewfit {

LevelRows::LevelRows(const Frame& frame) : ranks_(frame.ranks), rows_(frame.rows.size()) {
  for (const Grouping& grouping : frame.groupings) {
    uint32_t* levels = levels_.emplace_back(AllocateArray<uint32_t>(rows_)).get();
    const auto first = static_cast<uint32_t>(size());
    ForEachBatch(frame.rows, [&](const RowBatch& batch) {
      grouping.codes.ReadCodes(batch.rows, levels + batch.position);
      for (size_t i = 0; i < batch.rows.size; ++i) levels[batch.position + i] += first;
    });
    first_.push_back(size() + static_cast<Eigen::Index>(grouping.size()));
  }
}

LevelTable LevelRows::Sum(Eigen::Index width, const Adder& add) const {
  // A shard clears and adds a whole table, which must be little beside its rows.
  constexpr size_t kMostShards = 16;
  constexpr size_t kStretch = 64 * kBlockRows;
  const size_t least_rows = std::max<size_t>(size() * std::max<size_t>(8, width), 2 * kStretch);
  const size_t shards = std::bit_floor(std::clamp<size_t>(2 * rows_ / least_rows, 1, kMostShards));
  RequireMemory(shards * size() * width * sizeof(double), "the sums by level");
  const size_t stretches = (rows_ + kStretch - 1) / kStretch;
  std::vector<LevelTable> tables(shards);
  ForEachTask(shards, [&](size_t shard) {
    tables[shard].setZero(size(), width);
    for (size_t s = stretches * shard / shards; s < stretches * (shard + 1) / shards; ++s) {
      ThrowIfCancelled();
      add(s * kStretch, std::min((s + 1) * kStretch, rows_), tables[shard].data());
      CountPassedBytes(kStretch * (sizeof(double) + groupings() * sizeof(uint32_t)));
    }
  });
  for (size_t shard = 1; shard < shards; ++shard) tables[0] += tables[shard];
  ranks_->Sum({tables[0].data(), static_cast<size_t>(tables[0].size())});
  return std::move(tables[0]);
}

Eigen::VectorXd LevelRows::Sum(const double* values) const {
  return Sum(1, [&](size_t first, size_t last, double* table) {
    for (const std::shared_ptr<uint32_t>& levels : levels_) {
      for (size_t i = first; i < last; ++i) table[levels.get()[i]] += values[i];
    }
  });
}

}  // namespace renewfit
