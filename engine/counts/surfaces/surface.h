// One statistic of a modified process, as a function of the x of its first wait and of later ones.
#pragma once

#include <array>
#include <atomic>
#include <mutex>
#include <vector>

#include "engine/counts/surfaces/patch.h"

namespace renewfit {

// Only the patches that are asked for are built. They depend on the box alone, and not on the order
// of asking.
class Surface {
 public:
  Surface(const GridIntegral& integral, const Box& box) : integral_(integral) {
    whole_.patch.box = box;
  }

  // Null outside the box. Thread-safe. Throws NumericalError where the tolerance is out of reach.
  const Patch* PatchAt(const std::array<double, 2>& at);

 private:
  // A box that is one patch, or is cut into equal parts where that is too coarse.
  struct Region {
    Patch patch;
    std::atomic<bool> built = false;
    std::array<int, 2> cuts{};
    std::array<double, 2> parts_per_unit{};
    std::vector<Region> parts;
    std::mutex mutex;
  };

  void Build(Region& region) const;
  // Returns how many parts each coordinate needs. With one of each, the patch has its polynomials.
  std::array<int, 2> Try(Patch& patch) const;

  GridIntegral integral_;
  Region whole_;
};

}  // namespace renewfit
