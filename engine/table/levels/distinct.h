// The distinct values of a numeric column, as the levels of a factor.
#pragma once

#include <cstdint>
#include <vector>

#include "engine/base/collective.h"
#include "engine/table/batches/batches.h"
#include "engine/table/column.h"

namespace renewfit {

class DistinctNumbers {
 public:
  // Looks at the domain's rows on all ranks, and gives up once it has seen more than `most`.
  DistinctNumbers(Column column, RowDomain domain, const Collective& ranks, size_t most = SIZE_MAX);

  // Any number above `most` where it gave up.
  size_t count() const { return count_; }
  // The values ascend. This too needs count() <= most.
  double Value(size_t index) const;
  // The column as a factor with ascending levels, each an ExactLabel. Needs count() <= most.
  Column ToFactor() const;

 private:
  void ReadKeys(RowSpan rows, uint64_t* keys) const;
  std::vector<uint64_t> LocalKeys(size_t most) const;
  std::string Label(uint64_t key) const;

  Column column_;
  RowDomain domain_;
  Storage storage_;  // The one that all ranks share, or else kFloat64.
  std::vector<uint64_t> keys_;
  size_t count_ = 0;
};

}  // namespace renewfit
