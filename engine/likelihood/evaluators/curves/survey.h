// What the rows ask of the curves: which shape groups, which queries, and over which ranges.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "engine/counts/curves/count_curves.h"
#include "engine/likelihood/evaluators/curves/coordinates.h"

namespace renewfit {

// The values that one variable of the curves takes.
struct Axis {
  // With more distinct values than this, interpolating is cheaper than a group for each,
  static constexpr size_t kFewLevels = 16;
  // unless they lie so far apart that it would take about this many nodes.
  static constexpr size_t kMostLevels = 128;

  // Ascending. For a continuous variable they are the centres of the equal segments of its range.
  std::vector<double> levels;
  double radius = 0;  // Of a segment.
  double unit = 1;    // About how far the variable must move to change the curves much.
  double low = INFINITY;
  double high = -INFINITY;

  bool operator==(const Axis&) const = default;
  bool continuous() const { return radius > 0; }
  // The level that a value is, or lies nearest to.
  uint32_t LevelOf(double value) const {
    if (levels.size() > kFewLevels) {
      return static_cast<uint32_t>(std::lower_bound(levels.begin(), levels.end() - 1, value) -
                                   levels.begin());
    }
    uint32_t below = 0;
    for (size_t i = 0; i + 1 < levels.size(); ++i) below += levels[i] + radius < value ? 1 : 0;
    return below;
  }
};

// Whether the form of the model alone puts all rows in one shape group.
bool HasOneGroup(const Model& model, const BlockSource& source);

// Throws NumericalError if a value is not finite.
std::vector<Axis> SurveyAxes(const Model& model, const CurveLayout& layout,
                             const BlockSource& source);

// Whether a modified process has so few ratios of time scales that each has very many rows.
bool HasFewRatios(const Model& model, const CurveLayout& layout, const BlockSource& source);

// A group is a combination of the levels of the axes, as a mixed-radix number.
void FindGroups(const std::vector<Axis>& axes, const BlockCoordinates& coordinates,
                uint32_t* groups);

// The demands of each group, in ascending order of query. Throws NumericalError if a z is not
// finite.
std::vector<std::vector<Demand>> SurveyDemands(const Model& model, const CurveLayout& layout,
                                               const std::vector<Axis>& axes,
                                               const BlockSource& source);

// The same for a modified process with one set of shapes: the demands along the x of the first
// wait, and then along that of later waits.
std::vector<std::vector<Demand>> SurveyBothWaits(const Model& model, const CurveLayout& layout,
                                                 const BlockSource& source);

// Curves reach one to five times this far beyond the rows, so that they serve a fit's last, short
// steps.
inline constexpr double kMargin = 0.05;

// The margin is in units of `spread`, but never reaches 0 from afar, since a curve may plunge
// there.
Demand WithMargin(const Demand& demand, double margin, double spread);

// Whether the same queries are wanted as were built, and none over a wider range.
bool Within(const std::vector<Demand>& wanted, const std::vector<Demand>& built);

// Whether the power has one value in all rows.
bool ConstantPower(const Model& model, const BlockSource& source);

}  // namespace renewfit
