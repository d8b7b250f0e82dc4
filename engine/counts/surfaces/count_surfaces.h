// The surfaces of a modified process at one set of shapes. All share one chain of later waits.
#pragma once

#include <array>
#include <deque>
#include <vector>

#include "engine/counts/curves/renewal.h"
#include "engine/counts/surfaces/surface.h"

namespace renewfit {

class CountSurfaces {
 public:
  // Both lists have the same queries in ascending order, none of which the first wait answers
  // alone. `first` runs along the first wait's x, and `later` along that of later waits. The
  // group's ratio is not used. Throws NumericalError where the tolerance is out of reach.
  CountSurfaces(ShapeGroup group, const std::vector<Demand>& first,
                const std::vector<Demand>& later);
  CountSurfaces(const CountSurfaces&) = delete;
  CountSurfaces& operator=(const CountSurfaces&) = delete;
  ~CountSurfaces() = default;

  Surface& operator[](size_t demand) { return surfaces_[demand]; }
  size_t convolutions() const { return chain_.convolutions; }

 private:
  RenewalChain chain_;
  FirstWaitCurves first_;
  std::deque<Surface> surfaces_;
};

// From the least left end to the greatest right end.
block::Range RangeOf(const std::vector<Demand>& demands);

}  // namespace renewfit
