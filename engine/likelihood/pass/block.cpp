#include "engine/likelihood/pass/block.h"

#include <tbb/enumerable_thread_specific.h>
#include <tbb/parallel_for.h>

#include <algorithm>

#include "engine/base/memory.h"
#include "engine/base/read_ahead.h"
#include "engine/base/workspace.h"
#include "engine/waits/link.h"

namespace renewfit {

PlannedCoefficients::PlannedCoefficients(const PassPlan& plan,
                                         std::span<const double> coefficients) {
  for (const DenseColumn& column : plan.dense) dense.push_back(coefficients[column.coefficient]);
  for (const FactorPack& pack : plan.packs) {
    std::vector<double>& sums = cells.emplace_back(pack.cells);
    pack.ForEachCell([&](size_t cell, const std::vector<int>& indices) {
      for (const int index : indices)
        sums[cell] += index < plan.coefficients ? coefficients[index] : 0;
    });
  }
}

Block::Block(const Model& model, const Frame& frame, const PassPlan& plan)
    : model_(model),
      frame_(frame),
      plan_(plan),
      dense_(plan.dense.size()),
      dense_scratch_(plan.dense.size()),
      packs_(plan.packs.size()),
      parameters_(model.parameters.size()) {
  ones_.fill(1);
  const auto stream = [&](const std::optional<Column>& column) {
    if (column)
      streams_.emplace_back(static_cast<const char*>(column->data().get()), column->width());
  };
  // The last is fetched first, and so is the first to be needed.
  for (const auto* column : {&frame.weights, &frame.counts}) stream(*column);
  for (const DenseColumn& column : plan.dense) stream(column.values);
  stream(frame.exposure);
  for (const Grouping& grouping : frame.groupings) stream(grouping.codes);
  for (const FactorPack& pack : plan.packs) {
    stream(pack.values);
    for (const PackedFactor& factor : pack.factors) stream(factor.codes);
  }
  log_exposure_.fill(std::log(model.spec.exposure));
  for (size_t p = 0; p < packs_.size(); ++p) packs_[p].codes.resize(plan.packs[p].factors.size());
  for (size_t p = 0; p < parameters_.size(); ++p) {
    const Parameter& parameter = model.parameters[p];
    if (parameter.fixed) parameters_[p].value.fill(parameter.ToCanonical(*parameter.fixed));
  }
}

void Block::ReadNextBlockAhead() const {
  ReadAhead& ahead = ReadAhead::OfThisThread();
  ahead.Clear();
  if (position_ + 2 * kBlockRows > frame_.rows.size()) return;
  const size_t first = frame_.rows[position_ + kBlockRows];
  const size_t span = frame_.rows[position_ + 2 * kBlockRows - 1] + 1 - first;
  if (span > 4 * kBlockRows) return;  // Most of it would go unused.
  for (const auto& [data, width] : streams_) ahead.Add(data + first * width, span * width);
}

void Block::LoadColumns(size_t index) {
  ThrowIfCancelled();
  position_ = index * kBlockRows;
  rows_.size = std::min(kBlockRows, frame_.rows.size() - position_);
  table_rows_ = frame_.rows.Slice(position_, rows_.size);
  if (rows_.size < kBlockRows) {
    for (size_t r = 0; r < kBlockRows; ++r) {
      padded_index_[r] = static_cast<uint32_t>(table_rows_[std::min(r, rows_.size - 1)]);
    }
    table_rows_ = {0, kBlockRows, padded_index_.data()};
  } else if (table_rows_[kBlockRows - 1] - table_rows_[0] == kBlockRows - 1) {
    table_rows_ = {table_rows_[0], kBlockRows};  // Adjacent rows can be read in place.
  }
  const size_t skipped = index == 0 ? 0 : table_rows_[0] - frame_.rows[position_ - 1] - 1;
  for (size_t s = 0; skipped > 0 && s < streams_.size(); ++s)
    CountPassedBytes(skipped * streams_[s].second);
  ReadNextBlockAhead();
  for (size_t d = 0; d < dense_.size(); ++d) {
    const std::optional<Column>& values = plan_.dense[d].values;
    dense_[d] = values ? values->Read(table_rows_, dense_scratch_[d].data()) : ones_.data();
  }
  for (size_t p = 0; p < packs_.size(); ++p) {
    const FactorPack& pack = plan_.packs[p];
    LoadedPack& loaded = packs_[p];
    for (size_t f = 0; f < pack.factors.size(); ++f) {
      pack.factors[f].codes.ReadCodes(table_rows_, loaded.codes[f].data());
      const auto radix = static_cast<uint32_t>(f == 0 ? 0 : pack.factors[f].coefficient.size());
      block::AppendDigit(loaded.codes[f].data(), radix, loaded.cells.data());
    }
    if (pack.values) loaded.values = pack.values->Read(table_rows_, loaded.scratch.data());
  }
  if (frame_.weights) weights_ = frame_.weights->Read(table_rows_, weight_scratch_.data());
}

void Block::ComputePredictor(int parameter, const PlannedCoefficients& coefficients,
                             double* out) const {
  const size_t first = plan_.dense_start[parameter];
  block::Combine(dense().subspan(first, plan_.dense_start[parameter + 1] - first),
                 coefficients.dense.data() + first, out);
  for (size_t p = 0; p < packs_.size(); ++p) {
    if (plan_.packs[p].parameter != parameter) continue;
    if (packs_[p].values == nullptr) {
      block::AddLookup(coefficients.cells[p].data(), cells(p), out);
    } else {
      BlockValues slopes{};
      block::AddLookup(coefficients.cells[p].data(), cells(p), slopes.data());
      block::AddProduct(slopes.data(), packs_[p].values, out);
    }
  }
}

void Block::AddByLevel(std::shared_ptr<const double> Grouping::*values, double* out) const {
  for (const Grouping& grouping : frame_.groupings) {
    if (!(grouping.*values)) continue;
    BlockCodes levels;
    grouping.codes.ReadCodes(table_rows_, levels.data());
    block::AddLookup((grouping.*values).get(), levels.data(), out);
  }
}

void Block::ComputeParameters(const PlannedCoefficients& coefficients) {
  BlockValues scratch;
  if (frame_.exposure)
    block::Log(frame_.exposure->Read(table_rows_, scratch.data()), log_exposure_.data());
  rows_.log_exposure = log_exposure_.data();
  for (int p = 0; p < std::ssize(parameters_); ++p) {
    const Parameter& parameter = model_.parameters[p];
    LoadedParameter& loaded = parameters_[p];
    rows_.parameters[p] = loaded.value.data();
    if (parameter.fixed) continue;
    if (plan_.constant[p]) {
      const size_t first = plan_.dense_start[p];
      const double predictor = first < plan_.dense_start[p + 1] ? coefficients.dense[first] : 0;
      if (predictor == loaded.filled_with) continue;
      loaded.filled_with = predictor;
    }
    ComputePredictor(p, coefficients, loaded.value.data());
    if (p == 0) AddByLevel(&Grouping::effects, loaded.value.data());
    if (const std::optional<Column>& offset = frame_.designs[p].offset) {
      block::Add(offset->Read(table_rows_, scratch.data()), loaded.value.data(),
                 loaded.value.data());
    }
    if (IsCanonical(parameter.link, parameter.positive)) continue;
    for (size_t r = 0; r < kBlockRows; ++r) {
      const CanonicalValue canonical =
          InvertLink(parameter.link, parameter.positive, loaded.value[r]);
      loaded.value[r] = canonical.value;
      loaded.link_slope[r] = canonical.first;
      loaded.link_bend[r] = canonical.second;
    }
  }
}

void Block::ReadObserved(Query* queries) const {
  frame_.counts->ReadCodes(table_rows_, queries);
  for (size_t r = 0; r < kBlockRows; ++r) queries[r] = MakeQuery(Statistic::kExactly, queries[r]);
  if (const std::optional<int64_t> threshold = model_.spec.censor_at) {
    const Query censored = MakeQuery(Statistic::kAtLeast, *threshold);
    for (Query& query : std::span(queries, kBlockRows))
      query = CountOf(query) < CountOf(censored) ? query : censored;
  }
  if (!frame_.censored) return;
  BlockCodes flags;
  frame_.censored->ReadCodes(table_rows_, flags.data());
  for (size_t r = 0; r < kBlockRows; ++r) {
    queries[r] = flags[r] != 0 ? MakeQuery(Statistic::kAtLeast, CountOf(queries[r])) : queries[r];
  }
}

void Block::Weigh(double* values) const {
  std::fill(values + rows_.size, values + kBlockRows, 0.0);
  if (weights_ != nullptr) block::Multiply(values, weights_, values);
}

void Block::ApplyLinks(int order, double* channels) const {
  const int count = static_cast<int>(parameters_.size());
  for (int p = 0; p < count && order >= 1; ++p) {
    const Parameter& parameter = model_.parameters[p];
    if (parameter.fixed || IsCanonical(parameter.link, parameter.positive)) continue;
    const double* slope = parameters_[p].link_slope.data();
    double* first = channels + FirstChannel(p) * kBlockRows;
    if (order == 2) {
      for (int q = 0; q < count; ++q) {
        double* second = channels + SecondChannel(count, p, q) * kBlockRows;
        block::Multiply(slope, second, second);
      }
      double* own = channels + SecondChannel(count, p, p) * kBlockRows;
      block::Multiply(slope, own, own);
      block::AddProduct(parameters_[p].link_bend.data(), first, own);
    }
    block::Multiply(slope, first, first);
  }
}

void ForEachBlock(const Model& model, const Frame& frame, const PassPlan& plan,
                  const std::function<void(Block&)>& visit) {
  tbb::enumerable_thread_specific<Block> blocks(std::cref(model), std::cref(frame),
                                                std::cref(plan));
  tbb::parallel_for(tbb::blocked_range<size_t>(0, plan.blocks, 16), [&](const auto& range) {
    Block& block = blocks.local();
    for (size_t index = range.begin(); index < range.end(); ++index) {
      block.LoadColumns(index);
      visit(block);
    }
  });
}

}  // namespace renewfit
