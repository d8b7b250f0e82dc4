#include "solvers/levels/multiply_simd.h"

#include "engine/base/simd_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "solvers/levels/multiply_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace renewfit::HWY_NAMESPACE {

void AddLevelLanes(std::span<const uint32_t* const> groupings, const double* by_row, size_t first,
                   size_t last, const double* in, double* out) {
  namespace hn = hwy::HWY_NAMESPACE;
  constexpr size_t kAhead = 24;  // Levels come in no order that the processor could foresee.
  const hn::CappedTag<double, kBatchColumns> d;
  for (size_t i = first; i < last; ++i) {
    for (const uint32_t* levels : groupings) {
      const size_t coming = size_t{levels[i + kAhead < last ? i + kAhead : i]} * kBatchColumns;
      for (const size_t end : {coming, coming + kBatchColumns - 1}) {
        __builtin_prefetch(in + end);
        __builtin_prefetch(out + end);
      }
    }
    for (size_t lane = 0; lane < kBatchColumns; lane += hn::Lanes(d)) {
      auto sum = hn::Zero(d);
      for (const uint32_t* levels : groupings)
        sum = hn::Add(sum, hn::LoadU(d, in + size_t{levels[i]} * kBatchColumns + lane));
      for (const uint32_t* levels : groupings) {
        double* own = out + size_t{levels[i]} * kBatchColumns + lane;
        hn::StoreU(hn::MulAdd(sum, hn::Set(d, by_row[i]), hn::LoadU(d, own)), d, own);
      }
    }
  }
}

}  // namespace renewfit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace renewfit {

RENEWFIT_DISPATCH(void AddLevelProducts(std::span<const uint32_t* const> groupings,
                                        const double* by_row, size_t first, size_t last,
                                        const double* in, double* out),
                  AddLevelLanes, groupings, by_row, first, last, in, out);

}  // namespace renewfit
#endif
