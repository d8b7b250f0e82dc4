#include "solvers/fit/clusters.h"

#include <fmt/format.h>

#include "engine/base/errors.h"
#include "engine/table/levels/distinct.h"

namespace renewfit {
namespace {

ClusterTerm TermOfClusters(const Column& cluster, double sign) {
  const auto count = static_cast<double>(cluster.levels().size());
  if (count < 2)
    throw DataError(fmt::format("inference.cluster: '{}' has only one value", cluster.name()));
  return {cluster, sign * count / (count - 1)};
}

// A level for each pair of levels that some row has.
Column CrossClusters(const Column& a, const Column& b, const Frame& frame) {
  const RowDomain domain{frame.rows, a.size()};
  const Column pairs = domain.Numbers(a.name(), [&](const RowBatch& batch, double* out) {
    BatchOf<uint32_t> first, second;
    a.ReadCodes(batch.rows, first.data());
    b.ReadCodes(batch.rows, second.data());
    for (size_t i = 0; i < batch.rows.size; ++i)
      out[i] = static_cast<double>(first[i] * b.levels().size() + second[i]);
  });
  return DistinctNumbers(pairs, domain, *frame.ranks).ToFactor();
}

}  // namespace

std::vector<ClusterTerm> ClusterTerms(const Frame& frame, const FitOptions& options) {
  if (options.covariance != Covariance::kCluster || !options.cluster) {
    if (frame.subjects) return {{*frame.subjects, 1}};
    return {};
  }
  std::vector terms = {TermOfClusters(*options.cluster, 1)};
  if (options.second_cluster) {
    terms.push_back(TermOfClusters(*options.second_cluster, 1));
    terms.push_back(
        TermOfClusters(CrossClusters(*options.cluster, *options.second_cluster, frame), -1));
  }
  return terms;
}

}  // namespace renewfit
