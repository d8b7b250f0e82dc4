// One statistic of a modified process, as a function of the x of its first wait and of later ones.
#pragma once

#include <array>
#include <atomic>
#include <mutex>
#include <vector>

#include "engine/counts/surfaces/patch.h"

namespace renewfit {

// A rectangle that is one patch, or is cut into equal smaller ones where that is too coarse. Only
// the parts that are asked for are built. They depend on the rectangle alone, and not on the order
// of asking.
class Surface {
 public:
  void Cover(const std::array<block::Range, 2>& box) { patch_.box = box; }
  const std::array<block::Range, 2>& box() const { return patch_.box; }

  // The patch at a point of the rectangle. Every call must pass the same integral. Thread-safe.
  // Throws NumericalError where the tolerance is out of reach.
  const Patch& PatchAt(const GridIntegral& integral, const std::array<double, 2>& at);

 private:
  void Build(const GridIntegral& integral);
  // Returns how many parts each coordinate needs.
  std::array<int, 2> TryPatch(const GridIntegral& integral);

  Patch patch_;
  std::atomic<bool> built_ = false;
  std::array<int, 2> cuts_{};
  std::array<double, 2> parts_per_unit_{};
  std::vector<Surface> parts_;
  std::mutex mutex_;
};

}  // namespace renewfit
