#include "solvers/inference/bootstrap/cases.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <span>
#include <utility>

#include "engine/base/errors.h"
#include "engine/base/random.h"
#include "engine/model/frame/frame_rows.h"

namespace renewfit {
namespace {

// Counts uniform points in the intervals between `edges`. The points come from halving their line
// again and again, with a seed for each piece, so any stretch of it can be drawn without the rest.
struct PointCounter {
  uint64_t seed;
  std::span<const double> edges;
  double* counts;

  void Scatter(double length) const {
    std::fill_n(counts, edges.size() - 1, 0);
    Scatter(1, 0, length, std::max<int64_t>(std::llround(length), 1));
  }

  void Scatter(uint64_t piece, double low, double high, int64_t points) const {
    constexpr int64_t kFewPoints = 128;
    if (points == 0 || high <= edges.front() || low >= edges.back()) return;
    const auto first = std::ranges::upper_bound(edges, low);
    const auto last = std::lower_bound(first, edges.end(), high);
    if (first == last) return Add(first, static_cast<double>(points));
    SplitMix random(SeedFor(seed, piece));
    if (points <= kFewPoints) {
      while (points-- > 0)
        Add(std::upper_bound(first, last, low + (high - low) * random.Uniform()), 1);
      return;
    }
    const int64_t left = std::binomial_distribution<int64_t>(points, 0.5)(random);
    Scatter(2 * piece, low, (low + high) / 2, left);
    Scatter(2 * piece + 1, (low + high) / 2, high, points - left);
  }

  void Add(std::span<const double>::iterator upper_edge, double points) const {
    if (upper_edge != edges.begin() && upper_edge != edges.end()) {
      counts[upper_edge - edges.begin() - 1] += points;
    }
  }
};

RowDomain DomainOf(const Frame& frame) { return {frame.rows, frame.counts->size()}; }

}  // namespace

CaseSampler::CaseSampler(const Frame& frame, std::optional<Column> cluster, bool sampled)
    : frame_(frame), cluster_(std::move(cluster)), sampled_(sampled) {
  if (cluster_) return;
  weight_before_.resize((frame.rows.size() + kBatchRows - 1) / kBatchRows + 1);
  ForEachBatch(frame.rows, [&](const RowBatch& batch) {
    BatchOf<double> scratch;
    const double* weights = CasesOf(batch, scratch.data());
    weight_before_[batch.position / kBatchRows + 1] =
        std::accumulate(weights, weights + batch.rows.size, 0.0);
  });
  std::vector<double> by_rank(frame.ranks->size());
  const auto own = by_rank.begin() + frame.ranks->rank();
  *own = std::accumulate(weight_before_.begin(), weight_before_.end(), 0.0);
  frame.ranks->Sum(by_rank);
  weight_before_[0] = std::accumulate(by_rank.begin(), own, 0.0);
  std::partial_sum(weight_before_.begin(), weight_before_.end(), weight_before_.begin());
  total_weight_ = std::accumulate(by_rank.begin(), by_rank.end(), 0.0);
  if (total_weight_ > 0x1p53) throw DataError("the weights stand for too many rows to resample");
}

const double* CaseSampler::CasesOf(const RowBatch& batch, double* scratch) const {
  if (!sampled_) return WeightsOf(frame_, batch, scratch);
  std::fill_n(scratch, batch.rows.size, 1);
  return scratch;
}

Column CaseSampler::RowWeights(uint64_t seed) const {
  return DomainOf(frame_).Numbers("weight", [&](const RowBatch& batch, double* out) {
    const size_t size = batch.rows.size;
    const double* weights = CasesOf(batch, out);
    std::array<double, kBatchRows + 1> edges;
    edges[0] = weight_before_[batch.position / kBatchRows];
    edges[size] = weight_before_[batch.position / kBatchRows + 1];
    for (size_t i = 1; i < size; ++i)
      edges[i] = std::min(edges[i - 1] + weights[i - 1], edges[size]);
    PointCounter{seed, {edges.data(), size + 1}, out}.Scatter(total_weight_);
    if (!sampled_) return;
    weights = WeightsOf(frame_, batch, edges.data());
    for (size_t i = 0; i < size; ++i) out[i] *= weights[i];
  });
}

Column CaseSampler::ClusterWeights(uint64_t seed, const std::optional<Column>& weights) const {
  std::vector<double> copies(cluster_->levels().size());
  SplitMix random(seed);
  std::uniform_int_distribution<size_t> choice(0, copies.size() - 1);
  for (size_t draw = 0; draw < copies.size(); ++draw) ++copies[choice(random)];
  return DomainOf(frame_).Numbers("weight", [&](const RowBatch& batch, double* out) {
    const double* own = weights ? weights->Read(batch.rows, out) : nullptr;
    BatchOf<uint32_t> codes;
    cluster_->ReadCodes(batch.rows, codes.data());
    for (size_t i = 0; i < batch.rows.size; ++i)
      out[i] = (own != nullptr ? own[i] : 1) * copies[codes[i]];
  });
}

Frame CaseSampler::Draw(uint64_t seed) const {
  Frame resample = frame_;
  resample.weights = cluster_ ? ClusterWeights(seed, frame_.weights) : RowWeights(seed);
  // Each draw of a subject has a frailty of its own.
  if (cluster_ && frame_.subjects)
    resample.subject_weights = ClusterWeights(seed, frame_.subject_weights);
  resample.rows = DropRowsWith(frame_.rows, *resample.weights, 0);
  return resample;
}

}  // namespace renewfit
