#include "engine/counts/curves/between_counts.h"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <numbers>
#include <optional>

#include "engine/base/errors.h"
#include "engine/counts/chebyshev/integral.h"

namespace renewfit {
namespace {

// Below this, every count would be a node.
constexpr uint64_t kLeastInterpolated = 5;

double LogCount(Query query) { return std::log(static_cast<double>(CountOf(query))); }

// A curve costs about one convolution, and one more for each binary digit of the gap before it.
int ChainCost(const std::vector<Demand>& demands) {
  int cost = 0;
  uint64_t count = 0;
  for (const Demand& demand : demands) {
    cost += 1 + std::popcount(CountOf(demand.query) - count);
    count = CountOf(demand.query);
  }
  return cost;
}

// Demands of one statistic that share a polynomial in the log count. It runs along lines on which
// z grows with the log count as it does in the rows, since a curve is narrow when counts are large.
class Band {
 public:
  Band(const ShapeGroup& group, std::vector<Demand> members, int degree)
      : members_(std::move(members)), degree_(degree) {
    const Demand level = CommonRange(group);
    slope_ = RegressionSlope();
    Demand range = CommonRange(group);
    if (2 * (range.right - range.left) > level.right - level.left) {
      slope_ = 0;
      range = level;
    }
    for (const uint64_t count : NodeCounts()) {
      const Query query = MakeQuery(StatisticOf(members_[0].query), count);
      nodes_.push_back({query, range.left + Shift(query), JustPast(range.right + Shift(query))});
      logs_.push_back(LogCount(query));
    }
    for (const double own : logs_) {
      double product = 1;
      for (const double other : logs_) product *= other == own ? 1 : own - other;
      leading_.push_back(1 / product);
    }
  }

  // The curves have singularities at negative counts, which set the rate of convergence.
  static int UsualDegree(const std::vector<Demand>& members, double tolerance) {
    const double width = LogCount(members.back().query) - LogCount(members[0].query);
    return 4 + static_cast<int>(-std::log(tolerance) / std::asinh(9 / (width + 0.3)));
  }

  const std::vector<Demand>& members() const { return members_; }
  const std::vector<Demand>& nodes() const { return nodes_; }
  int degree() const { return degree_; }
  bool Pays() const { return 4 * ChainCost(nodes_) < 3 * ChainCost(members_); }

  // Nothing if the last two terms of the polynomial are too large anywhere.
  std::optional<Curve> Interpolate(const ShapeGroup& group, const Demand& demand,
                                   const std::map<Query, Curve>& built) const {
    const std::vector<std::array<double, 3>> weights = Weights(LogCount(demand.query));
    const Curve& any = built.at(nodes_[0].query);
    const Tabulation plan{.variables = any.variables(),
                          .order = any.order(),
                          .left = demand.left,
                          .right = demand.right,
                          .tolerance = group.tolerance / 2};
    std::vector<Nodes> sample(any.channels());
    std::vector<std::array<Nodes, 3>> sums(any.channels());
    bool settled = true;
    Curve curve = Tabulate(plan, [&](const Nodes& z, const Accuracy& /*accuracy*/, Nodes* out) {
      std::ranges::fill(sums, std::array<Nodes, 3>{});
      for (size_t k = 0; settled && k < nodes_.size(); ++k) {
        Nodes moved = z;
        for (double& x : moved) x += Shift(nodes_[k].query) - Shift(demand.query);
        SampleCurve(built.at(nodes_[k].query), moved, sample.data());
        for (size_t c = 0; c < sums.size(); ++c) {
          for (size_t term = 0; term < 3; ++term) {
            const double weight = weights[k][term];
            for (int j = 0; j < kPieceNodes; ++j) sums[c][term][j] += weight * sample[c][j];
          }
        }
      }
      for (int c = 0; c < any.channels(); ++c) {
        out[c] = sums[c][0];
        const double looser = c == 0 ? 1 : c <= plan.variables ? 1e2 : 1e4;
        for (int j = 0; j < kPieceNodes; ++j) {
          const double size = std::max({1.0, std::abs(out[0][j]), std::abs(out[c][j])});
          settled &= std::abs(sums[c][1][j]) + std::abs(sums[c][2][j]) / 4 <=
                     looser * group.tolerance * size;
        }
      }
      if (!settled) std::fill_n(out, any.channels(), Nodes{});
    });
    return settled ? std::optional(std::move(curve)) : std::nullopt;
  }

 private:
  double Shift(Query query) const { return slope_ == 0 ? 0 : slope_ * LogCount(query); }

  double RegressionSlope() const {
    double mean = 0;
    for (const Demand& member : members_) mean += LogCount(member.query) / members_.size();
    double square = 0;
    double product = 0;
    for (const Demand& member : members_) {
      const double offset = LogCount(member.query) - mean;
      square += offset * offset;
      product += offset * (member.left + member.right) / 2;
    }
    return square > 0 ? product / square : 0;
  }

  // Of z less its shift.
  Demand CommonRange(const ShapeGroup& group) const {
    Demand range{0, INFINITY, -INFINITY};
    for (const Demand& member : members_) {
      range.left = std::min(range.left, FarthestSample(group, member) - Shift(member.query));
      range.right = std::max(range.right, member.right - Shift(member.query));
    }
    return range;
  }

  // Chebyshev points, moved so that each gap is a power of two and takes one convolution.
  std::vector<uint64_t> NodeCounts() const {
    const uint64_t lowest = CountOf(members_[0].query);
    const uint64_t highest = CountOf(members_.back().query);
    const uint64_t unit = std::bit_floor(1 + std::min(lowest, highest - lowest) / 16);
    std::vector<uint64_t> counts{lowest / unit * unit};
    const double ratio = static_cast<double>(highest) / static_cast<double>(counts[0]);
    for (int k = 1; k <= degree_ || counts.back() < highest; ++k) {
      const double share = (1 - std::cos(std::numbers::pi * std::min(k, degree_) / degree_)) / 2;
      const double gap = counts[0] * std::pow(ratio, share) - counts.back();
      const double rounded = std::max(gap * (k < degree_ ? 1.4 : 2), 1.0 + unit / 4.0);
      counts.push_back(counts.back() + std::bit_floor(static_cast<uint64_t>(rounded)));
    }
    return counts;
  }

  // Each node's weight in the polynomial at a log count, and in its last two Newton terms.
  std::vector<std::array<double, 3>> Weights(double at) const {
    const size_t size = logs_.size();
    const bool low = at - logs_[0] < logs_.back() - at;
    const double farthest = logs_[low ? size - 1 : 0];
    const double next = logs_[low ? size - 2 : 1];
    double whole = 1;
    for (const double node : logs_) whole *= at - node;
    std::vector<std::array<double, 3>> weights;
    for (size_t k = 0; k < size; ++k) {
      const double last = leading_[k] * whole / (at - farthest);
      weights.push_back({at == logs_[k] ? 1 : leading_[k] * whole / (at - logs_[k]), last,
                         last * (logs_[k] - farthest) / (at - next)});
    }
    return weights;
  }

  std::vector<Demand> members_;
  int degree_;
  double slope_ = 0;
  std::vector<Demand> nodes_;
  std::vector<double> logs_;     // Of the nodes' counts.
  std::vector<double> leading_;  // Their weights in the highest divided difference.
};

// Builds the nodes of the bands along with the `direct` demands.
std::map<Query, Curve> BuildTogether(const std::vector<Band>& bands, std::vector<Demand> direct,
                                     const CurveBuilder& build) {
  for (const Band& band : bands)
    direct.insert(direct.end(), band.nodes().begin(), band.nodes().end());
  std::ranges::sort(direct, {}, &Demand::query);
  std::vector<Demand> merged;
  for (const Demand& demand : direct) {
    if (merged.empty() || merged.back().query != demand.query) merged.push_back(demand);
    merged.back().left = std::min(merged.back().left, demand.left);
    merged.back().right = std::max(merged.back().right, demand.right);
  }
  std::vector<Curve> curves = build(merged);
  std::map<Query, Curve> built;
  for (size_t i = 0; i < merged.size(); ++i) built[merged[i].query] = std::move(curves[i]);
  return built;
}

}  // namespace

std::vector<Curve> InterpolateBetweenCounts(const ShapeGroup& group,
                                            const std::vector<Demand>& demands,
                                            const CurveBuilder& build) {
  std::vector<Band> bands;
  std::vector<Demand> direct;
  const auto plan = [&](const std::vector<Demand>& members, std::optional<int> degree) {
    if (members.empty()) return;
    Band band(group, members, degree.value_or(Band::UsualDegree(members, group.tolerance)));
    if (band.Pays()) return bands.push_back(std::move(band));
    direct.insert(direct.end(), members.begin(), members.end());
  };
  std::array<std::vector<Demand>, 2> large;
  for (const Demand& demand : demands) {
    const bool exactly = StatisticOf(demand.query) == Statistic::kExactly;
    (CountOf(demand.query) < kLeastInterpolated ? direct : large[exactly]).push_back(demand);
  }
  for (const std::vector<Demand>& members : large) plan(members, {});
  if (bands.empty()) return build(demands);

  std::vector<Curve> curves(demands.size());
  const auto curve_of = [&](const Demand& demand) -> Curve& {
    return curves[std::ranges::lower_bound(demands, demand.query, {}, &Demand::query) -
                  demands.begin()];
  };
  try {
    while (!bands.empty() || !direct.empty()) {
      const std::map<Query, Curve> built = BuildTogether(bands, direct, build);
      for (const Demand& demand : std::exchange(direct, {})) {
        curve_of(demand) = built.at(demand.query);
      }
      for (const Band& band : std::exchange(bands, {})) {
        const std::vector<Demand>& members = band.members();
        tbb::parallel_for(size_t{0}, members.size(), [&](size_t i) {
          curve_of(members[i]) = band.Interpolate(group, members[i], built).value_or(Curve());
        });
        // What has not settled is tried again in bands half as wide.
        const double middle = (LogCount(members[0].query) + LogCount(members.back().query)) / 2;
        std::array<std::vector<Demand>, 2> halves;
        for (const Demand& member : members) {
          if (curve_of(member).pieces().empty()) {
            halves[LogCount(member.query) > middle].push_back(member);
          }
        }
        for (const std::vector<Demand>& half : halves) plan(half, band.degree());
      }
    }
  } catch (const NumericalError&) {
    // Nodes reach further into the tails than the rows do.
    return build(demands);
  }
  return curves;
}

}  // namespace renewfit
