#include "engine/predict/quantiles.h"

#include <algorithm>
#include <cmath>

#include "engine/base/buffer.h"
#include "engine/design/rows/batches.h"
#include "engine/predict/outliers.h"

namespace renewfit {
namespace {

// The quantile is at least `low`, and below `high` unless that is still 0.
struct Bracket {
  uint32_t low, high;

  bool closed() const { return high == low + 1; }
  bool lost() const { return low > kMaxCount; }
  bool open() const { return !closed() && !lost(); }
  // Probes come from one binary tree, so that rows share their curves.
  uint32_t Probe() const {
    if (!open()) return 1;
    return high == 0 ? std::max(2 * low, 1U) : (low + high) / 2;
  }
};

}  // namespace

void FindQuantiles(const AppliedModel& fitted, const Frame& frame, size_t table_size,
                   std::span<const double> levels, std::span<double* const> out) {
  const size_t count = levels.size();
  const std::shared_ptr<Bracket> memory = AllocateArray<Bracket>(table_size * count);
  const auto brackets = [&](size_t row) { return std::span(memory.get() + row * count, count); };

  RowVisit visit{.coefficients = fitted.coefficients};
  visit.questions = {static_cast<int>(count), [&](int k, const Block& block, Query* queries) {
                       for (size_t r = 0; r < kBlockRows; ++r) {
                         const Bracket& bracket = brackets(block.table_rows()[r])[k];
                         queries[r] = MakeQuery(Statistic::kAtLeast, bracket.Probe());
                       }
                     }};
  visit.use = [&](const Block& block, const double* log_tails) {
    for (size_t k = 0; k < count; ++k, log_tails += kBlockRows) {
      const double log_beyond = std::log1p(-levels[k]);
      for (size_t r = 0; r < block.size(); ++r) {
        Bracket& bracket = brackets(block.table_rows()[r])[k];
        if (!bracket.open()) continue;
        (log_tails[r] > log_beyond ? bracket.low : bracket.high) = bracket.Probe();
      }
    }
  };

  for (Frame open = frame; open.rows.size() > 0;) {
    for (const uint32_t row : VisitAllButOutliers(fitted.model, open, visit)) {
      for (Bracket& bracket : brackets(row)) {
        if (bracket.open()) bracket = {kMaxCount + 1, 0};
      }
    }
    open.rows = DropRows(open.rows, [&](const RowBatch& batch, uint8_t* drop) {
      for (size_t i = 0; i < batch.rows.size; ++i) {
        drop[i] = std::ranges::any_of(brackets(batch.rows[i]), &Bracket::open) ? 0 : 1;
      }
    });
  }
  ForEachBatch(frame.rows, [&](const RowBatch& batch) {
    for (size_t i = 0; i < batch.rows.size; ++i) {
      for (size_t k = 0; k < count; ++k) {
        const Bracket& bracket = brackets(batch.rows[i])[k];
        out[k][batch.rows[i]] = bracket.closed() ? static_cast<double>(bracket.low) : NAN;
      }
    }
  });
}

}  // namespace renewfit
