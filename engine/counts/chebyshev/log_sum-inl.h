// Derivatives of the log of a sum, at all nodes of a piece. Compiled once per vector target.
#if defined(RENEWFIT_LOG_SUM_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RENEWFIT_LOG_SUM_INL_H
#undef RENEWFIT_LOG_SUM_INL_H
#else
#define RENEWFIT_LOG_SUM_INL_H
#endif

#include <hwy/highway.h>

#include <algorithm>
#include <numeric>
#include <vector>

#include "engine/counts/chebyshev/curve_reader-inl.h"

HWY_BEFORE_NAMESPACE();
namespace renewfit::HWY_NAMESPACE {

// The first derivatives are the means of those of the terms' logs, each weighted by its share of
// the sum. The second are such means plus the covariances of the first.
class LogSumDerivatives {
 public:
  // Writes the channels of `out` after the value, for at most `terms` terms. `scratch` only grows.
  LogSumDerivatives(int variables, int order, size_t terms, Nodes* out, std::vector<Nodes>& scratch)
      : variables_(variables), order_(order), channels_(ChannelCount(variables, order)), out_(out) {
    scratch.resize(std::max(scratch.size(), terms * (variables + 1)));
    first_kept_ = end_kept_ = scratch.data();
    Clear(out);
  }

  // Zeros, to which the caller adds the derivatives of the next term's log.
  HWY_INLINE Nodes* NextTerm() {
    Clear(term_);
    return term_;
  }

  HWY_INLINE void AddTerm(const Nodes& share) {
    *end_kept_++ = share;
    for (int c = 1; c < channels_; ++c) {
      if (c <= variables_) *end_kept_++ = term_[c];
      for (size_t j = 0; j < kPieceNodes; j += kLanes)
        Put(MulAdd(Get(share, j), Get(term_[c], j), Get(out_[c], j)), out_[c], j);
    }
  }

  void Finish() {
    for (int v = 0; order_ == 2 && v < variables_; ++v) {
      for (int w = 0; w <= v; ++w) AddCovariance(v, w);
    }
  }

  // Finishes one sum over the terms at all nodes, in place of one sum for each node.
  void FinishAsOneSum() {
    for (int c = 1; c <= variables_; ++c) Pool(out_[c]);
    Finish();
    for (int c = variables_ + 1; c < channels_; ++c) Pool(out_[c]);
  }

 private:
  static void Pool(Nodes& nodes) { nodes.fill(std::reduce(nodes.begin(), nodes.end())); }

  HWY_INLINE void Clear(Nodes* channel) const {
    for (int c = 1; c < channels_; ++c) {
      for (size_t j = 0; j < kPieceNodes; j += kLanes) Put(Zero(kTag), channel[c], j);
    }
  }

  void AddCovariance(int v, int w) {
    Nodes& second = out_[SecondChannel(variables_, v, w)];
    for (size_t j = 0; j < kPieceNodes; j += kLanes) {
      Vector sum = Get(second, j);
      for (const Nodes* kept = first_kept_; kept != end_kept_; kept += variables_ + 1) {
        const Vector in_v = Get(kept[1 + v], j) - Get(out_[1 + v], j);
        const Vector in_w = Get(kept[1 + w], j) - Get(out_[1 + w], j);
        sum = MulAdd(Get(kept[0], j) * in_v, in_w, sum);
      }
      Put(sum, second, j);
    }
  }

  Nodes term_[kMaxCurveChannels];
  int variables_;
  int order_;
  int channels_;
  Nodes* out_;
  // For each term, its share and then its first derivatives.
  Nodes* first_kept_;
  Nodes* end_kept_;
};

}  // namespace renewfit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
