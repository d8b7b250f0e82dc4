#include "engine/likelihood/evaluators/curves/survey.h"

#include <tbb/enumerable_thread_specific.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "engine/base/errors.h"
#include "engine/base/read_ahead.h"
#include "engine/counts/curves/waits.h"

namespace renewfit {
namespace {

constexpr size_t kMostGroups = 1024;
constexpr double kWideRange = 3;
constexpr size_t kRowsWorthSegments = 300'000;

void RequireFinite(const double* values) {
  if (!std::isfinite(block::Sum(values))) throw NumericalError("a parameter leaves its range");
}

// Keeps one level more than an axis may have, which marks it as continuous.
void AddLevel(std::vector<double>& levels, double value) {
  if (levels.size() > Axis::kMostLevels) return;
  const auto place = std::lower_bound(levels.begin(), levels.end(), value);
  if (place == levels.end() || *place != value) levels.insert(place, value);
}

// Short segments mean fewer nodes for each row but more curves in all, which pays for many rows.
void Segment(Axis& axis, bool shorten) {
  const double range = std::max(axis.high - axis.low, 1e-6);
  const int segments =
      shorten ? static_cast<int>(std::clamp(std::ceil(range / axis.unit), 1.0, 8.0)) : 1;
  axis.radius = range / segments / 2;
  axis.levels.resize(segments);
  for (int i = 0; i < segments; ++i) axis.levels[i] = axis.low + (2 * i + 1) * axis.radius;
}

void Observe(Axis& axis, const double* values, size_t size) {
  RequireFinite(values);
  const block::Range range = block::MinMax(values);
  axis.low = std::min(axis.low, range.low);
  axis.high = std::max(axis.high, range.high);
  if (range.low == range.high) size = 1;
  for (size_t r = 0; r < size && axis.levels.size() <= Axis::kMostLevels; ++r) {
    if (axis.levels.empty() || axis.levels[axis.LevelOf(values[r])] != values[r])
      AddLevel(axis.levels, values[r]);
  }
}

// The least spread of either log wait, if that is large. The shapes' axes come before the ratio's.
double RatioUnit(const Wait& first, const Model& model, const CurveLayout& layout,
                 const std::vector<Axis>& axes) {
  double spread = INFINITY;
  for (const auto end : {&Axis::low, &Axis::high}) {
    std::vector<double> variables(axes.size());
    for (int v = 0; v < layout.ratio; ++v) variables[v] = axes[v].*end;
    const ShapeGroup group{model, layout, variables};
    spread = std::min({spread, model.wait.family->Spread(group.shapes()),
                       first.family->Spread(FirstShapes(group))});
  }
  return std::max(spread, 1.0);
}

size_t GroupCount(const std::vector<Axis>& axes) {
  size_t groups = 1;
  for (const Axis& axis : axes) groups *= std::max<size_t>(axis.levels.size(), 1);
  return groups;
}

// One thread's ranges of z, by group and query.
class RangeTally {
 public:
  explicit RangeTally(size_t groups) : groups_(groups) {}

  void Add(const RowBlock& block, const uint32_t* groups, const double* z) {
    ReadAhead& ahead = ReadAhead::OfThisThread();
    for (size_t r = 0; r < block.size; ++r) {
      if (r % 8 == 0) ahead.Step();
      const Query query = block.queries[r];
      if (query >= slots_.size() || slots_[query] == 0) Open(query);
      block::Range& range = ranges_[slots_[query] - 1 + groups[r]];
      // Ranges soon stop growing, so a branch is cheaper than a chain of stores.
      if (z[r] < range.low) range.low = z[r];
      if (z[r] > range.high) range.high = z[r];
    }
  }

  void MergeInto(std::vector<std::map<Query, block::Range>>& merged) const {
    for (size_t i = 0; i < ranges_.size(); ++i) {
      const block::Range& range = ranges_[i];
      if (range.low > range.high) continue;
      block::Range& total =
          merged[i % groups_].try_emplace(queries_[i / groups_], range).first->second;
      total = {std::min(total.low, range.low), std::max(total.high, range.high)};
    }
  }

 private:
  void Open(Query query) {
    slots_.resize(std::max<size_t>(slots_.size(), query + 1));
    slots_[query] = static_cast<uint32_t>(ranges_.size()) + 1;
    ranges_.resize(ranges_.size() + groups_, {INFINITY, -INFINITY});
    queries_.push_back(query);
  }

  size_t groups_;
  std::vector<uint32_t> slots_;  // One more than where a query's ranges start.
  std::vector<Query> queries_;
  std::vector<block::Range> ranges_;
};

std::vector<std::vector<Demand>> MergeTallies(
    const tbb::enumerable_thread_specific<RangeTally>& tallies, size_t group_count) {
  std::vector<std::map<Query, block::Range>> merged(group_count);
  for (const RangeTally& tally : tallies) tally.MergeInto(merged);
  std::vector<std::vector<Demand>> demands(group_count);
  for (size_t g = 0; g < group_count; ++g) {
    for (const auto& [query, range] : merged[g])
      demands[g].push_back({query, range.low, range.high});
  }
  return demands;
}

}  // namespace

bool ConstantPower(const Model& model, const BlockSource& source) {
  const int power = model.wait.PowerParameter();
  return power < 0 || source.IsConstant(power);
}

bool HasOneGroup(const Model& model, const BlockSource& source) {
  for (int p = model.first ? 0 : 1; p < std::ssize(model.parameters); ++p) {
    if (!source.IsConstant(p)) return false;
  }
  return true;
}

std::vector<Axis> SurveyAxes(const Model& model, const CurveLayout& layout,
                             const BlockSource& source) {
  std::vector<Axis> axes(layout.variables());
  tbb::enumerable_thread_specific<std::vector<Axis>> seen(axes);
  const bool constant_power = ConstantPower(model, source);
  const BlockSource::Visit visit = [&](const RowBlock& block) {
    const BlockCoordinates coordinates(model, layout, block, constant_power);
    std::vector<Axis>& own = seen.local();
    for (int v = 0; v < layout.variables(); ++v)
      Observe(own[v], coordinates.variable(v), block.size);
  };
  if (HasOneGroup(model, source)) {
    source.First(visit);
  } else {
    source.ForEach(visit);
  }
  for (size_t v = 0; v < axes.size(); ++v) {
    Axis& axis = axes[v];
    for (const std::vector<Axis>& own : seen) {
      axis.low = std::min(axis.low, own[v].low);
      axis.high = std::max(axis.high, own[v].high);
      for (const double level : own[v].levels) AddLevel(axis.levels, level);
    }
    if (model.first && std::cmp_equal(v, layout.ratio))
      axis.unit = RatioUnit(*model.first, model, layout, axes);
    const size_t most =
        axis.high - axis.low > kWideRange * axis.unit ? Axis::kMostLevels : Axis::kFewLevels;
    if (axis.levels.size() > most || GroupCount(axes) > kMostGroups) {
      axis.levels.clear();
      Segment(axis, source.rows() >= kRowsWorthSegments * GroupCount(axes));
    }
  }
  return axes;
}

bool HasFewRatios(const Model& model, const CurveLayout& layout, const BlockSource& source) {
  constexpr size_t kRowsWorthCurves = 100'000;
  const auto few = [&](const Axis& axis) {
    return !axis.continuous() && axis.levels.size() * kRowsWorthCurves <= source.rows();
  };
  // The first rows mostly tell that there are many.
  Axis first;
  source.First([&](const RowBlock& block) {
    Observe(first, BlockCoordinates(model, layout, block, true).variable(layout.ratio), block.size);
  });
  return first.levels.size() <= Axis::kFewLevels && few(first) &&
         few(SurveyAxes(model, layout, source)[layout.ratio]);
}

void FindGroups(const std::vector<Axis>& axes, const BlockCoordinates& coordinates,
                uint32_t* groups) {
  std::fill_n(groups, kBlockRows, 0);
  for (int v = 0; v < std::ssize(axes); ++v) {
    const std::vector<double>& levels = axes[v].levels;
    if (levels.size() < 2) continue;
    const double* values = coordinates.variable(v);
    for (size_t r = 0; r < kBlockRows; ++r) {
      groups[r] = groups[r] * static_cast<uint32_t>(levels.size()) + axes[v].LevelOf(values[r]);
    }
  }
}

std::vector<std::vector<Demand>> SurveyDemands(const Model& model, const CurveLayout& layout,
                                               const std::vector<Axis>& axes,
                                               const BlockSource& source) {
  const size_t group_count = GroupCount(axes);
  tbb::enumerable_thread_specific<RangeTally> tallies(group_count);
  const bool constant_power = ConstantPower(model, source);
  source.ForEach([&](const RowBlock& block) {
    const BlockCoordinates coordinates(model, layout, block, constant_power);
    RequireFinite(coordinates.z());
    BlockCodes groups;
    FindGroups(axes, coordinates, groups.data());
    tallies.local().Add(block, groups.data(), coordinates.z());
  });
  return MergeTallies(tallies, group_count);
}

std::vector<std::vector<Demand>> SurveyBothWaits(const Model& model, const CurveLayout& layout,
                                                 const BlockSource& source) {
  tbb::enumerable_thread_specific<RangeTally> tallies(size_t{2});
  std::array<BlockCodes, 2> waits{};
  waits[1].fill(1);
  source.ForEach([&](const RowBlock& block) {
    const BlockCoordinates coordinates(model, layout, block);
    for (size_t wait = 0; wait < 2; ++wait) {
      const double* x = wait == 0 ? coordinates.first_x() : coordinates.z();
      RequireFinite(x);
      tallies.local().Add(block, waits[wait].data(), x);
    }
  });
  return MergeTallies(tallies, 2);
}

Demand WithMargin(const Demand& demand, double margin, double spread) {
  // The curve of a large count is narrow, and its far flanks are dear.
  margin /= std::sqrt(1 + static_cast<double>(CountOf(demand.query)) / 100);
  const auto extra = [&](double end) {
    const double unit = std::min(spread, std::max(1.0, std::abs(end)));
    return 1e-3 * unit + margin * (unit + std::min(demand.right - demand.left, 4 * unit));
  };
  return {demand.query, demand.left - extra(demand.left), demand.right + extra(demand.right)};
}

bool Within(const std::vector<Demand>& wanted, const std::vector<Demand>& built) {
  return std::ranges::equal(wanted, built, [](const Demand& a, const Demand& b) {
    return a.query == b.query && a.left >= b.left && a.right <= b.right;
  });
}

}  // namespace renewfit
