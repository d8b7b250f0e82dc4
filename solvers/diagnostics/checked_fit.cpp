#include "solvers/diagnostics/checked_fit.h"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <atomic>
#include <numeric>

#include "engine/base/errors.h"
#include "engine/base/random.h"
#include "engine/model/frame/frame_rows.h"

namespace renewfit {
namespace {

double TotalWeight(const Frame& frame) {
  const auto add = [&](const RowBatch& batch, double* sum) {
    BatchOf<double> scratch;
    const double* weights = WeightsOf(frame, batch, scratch.data());
    *sum += std::accumulate(weights, weights + batch.rows.size, 0.0);
  };
  return SumBatches(frame.rows, 1, *frame.ranks, add)[0];
}

}  // namespace

std::vector<uint32_t> PickRows(const RowSet& rows, double share) {
  constexpr size_t kRun = 8;
  const auto runs = static_cast<size_t>(share * rows.size()) / kRun;
  std::vector<uint32_t> picked;
  for (size_t run = 0; run < runs; ++run) {
    const size_t first = rows.size() * run / runs;
    const size_t length = rows.size() * (run + 1) / runs - first;
    const size_t start = SeedFor(0, run) % length;
    for (size_t k = 0; k < kRun; ++k) picked.push_back(rows[first + (start + k) % length]);
  }
  std::ranges::sort(picked);
  return picked;
}

CheckedFit OnAllRows(const Model& model, const BuiltFrame& built, const FitResult& fit) {
  const RowTally& tally = built.tally;
  const double set_aside = tally.set_aside == 0 ? 0 : tally.weight - TotalWeight(built.frame);
  return {model, built.frame, fit.Values(), {tally.used}, set_aside, built.at_most_one};
}

CheckedFit OnSample(const CheckedFit& whole) {
  const Collective& ranks = *whole.frame.ranks;
  const size_t rows = RowsOfAllRanks(whole.frame.rows, ranks);
  if (rows <= kMostRowsCheckedWhole) return whole;
  const double share = static_cast<double>(kCheckSampleRows) / rows;
  CheckedFit sample = whole;
  // The nudge keeps rounding from costing a run.
  sample.picked = PickRows(whole.frame.rows, share * (1 + 1e-9));
  const RowSpan span{0, sample.picked.size(), sample.picked.data()};
  sample.frame = GatherFrame(whole.frame, span);
  if (whole.at_most_one) sample.at_most_one = GatherColumn(*whole.at_most_one, span);
  const auto aside = static_cast<size_t>(share * (whole.extent.rows - rows));
  sample.extent = {RowsOfAllRanks(sample.frame.rows, ranks) + aside, true};
  sample.set_aside *= share;
  return sample;
}

CheckedFit WithoutLimitedRows(const CheckedFit& fitted) {
  if (!fitted.at_most_one) return fitted;
  CheckedFit rest = fitted;
  rest.frame.rows = DropRowsWith(fitted.frame.rows, *fitted.at_most_one, 1);
  rest.set_aside += TotalWeight(fitted.frame) - TotalWeight(rest.frame);
  rest.at_most_one.reset();
  return rest;
}

std::vector<double> SumBlocks(const CheckedFit& fitted, const PassPlan& plan, size_t size,
                              const BlockAdder& add) {
  const size_t shards = std::min<size_t>((plan.blocks + 7) / 8, 128);
  std::vector<std::vector<double>> parts(shards);
  std::atomic<bool> refused = false;
  tbb::parallel_for(size_t{0}, shards, [&](size_t shard) {
    parts[shard].resize(size);
    Block block(fitted.model, fitted.frame, plan);
    const size_t end = plan.blocks * (shard + 1) / shards;
    for (size_t index = plan.blocks * shard / shards; index < end && !refused; ++index) {
      block.LoadColumns(index);
      BlockValues weights;
      weights.fill(1);
      block.Weigh(weights.data());
      if (!add(block, weights.data(), parts[shard].data())) refused = true;
    }
  });
  std::vector<double> sums(size + 1);
  for (const std::vector<double>& part : parts) {
    for (size_t i = 0; i < size; ++i) sums[i] += part[i];
  }
  sums[size] = refused ? NAN : 0;
  fitted.frame.ranks->Sum(sums);
  if (!std::ranges::all_of(sums, [](double sum) { return std::isfinite(sum); })) {
    throw NumericalError("some rows are beyond the reach of the curves");
  }
  sums.pop_back();
  return sums;
}

std::vector<double> SumAnswers(const CheckedFit& fitted, int order, const Questions& questions,
                               size_t size,
                               const std::function<void(const AnsweredBlock&, double*)>& add) {
  RowModel rows(fitted.model, fitted.frame, {}, fitted.at_most_one);
  const bool prepared = rows.Prepare(fitted.coefficients, order, questions, 1);
  const size_t channels = ChannelCount(static_cast<int>(fitted.model.parameters.size()), order);
  return SumBlocks(fitted, rows.plan(), size,
                   [&](Block& block, const double* weights, double* sums) {
                     thread_local std::vector<BlockValues> answers;
                     answers.resize(channels * questions.count);
                     if (!prepared || !rows.Answer(block, answers[0].data())) return false;

                     add({block, rows.plan(), weights, answers[0].data()}, sums);
                     return true;
                   });
}

double BlockDot(const double* a, const double* b) {
  BlockValues products;
  block::Multiply(a, b, products.data());
  return block::Sum(products.data());
}

}  // namespace renewfit
