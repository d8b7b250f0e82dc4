// Resamples of a frame's cases, as new weights.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "engine/model/frame/frame.h"

namespace renewfit {

// Draws with replacement as many cases as there are. A row of weight w is w cases, and gets the
// draws that w adjacent copies of it would get. Given `cluster`, the cases are its levels. A
// resample depends on neither threads nor ranks. `frame` must outlive this.
class CaseSampler {
 public:
  // With `sampled`, the weights are sampling weights: each row is one case, and keeps its weight.
  CaseSampler(const Frame& frame, std::optional<Column> cluster, bool sampled = false);

  // Thread-safe, and makes no collective call.
  Frame Draw(uint64_t seed) const;

 private:
  const double* CasesOf(const RowBatch& batch, double* scratch) const;
  Column RowWeights(uint64_t seed) const;
  // `weights`, or 1, times the number of draws of each row's cluster.
  Column ClusterWeights(uint64_t seed, const std::optional<Column>& weights) const;

  const Frame& frame_;
  std::optional<Column> cluster_;
  bool sampled_;
  std::vector<double> weight_before_;  // By batch of rows, and one more; over all ranks.
  double total_weight_ = 0;
};

}  // namespace renewfit
