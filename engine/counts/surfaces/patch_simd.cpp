#include "engine/counts/surfaces/patch.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "engine/base/simd_targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/counts/surfaces/patch_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "engine/counts/chebyshev/curve_reader-inl.h"

HWY_BEFORE_NAMESPACE();
namespace renewfit::HWY_NAMESPACE {
namespace {

Grid MultiplyGrids(const Grid& a, const Grid& b) {
  Grid product;
  for (size_t i = 0; i < kPieceNodes; ++i) {
    for (size_t j = 0; j < kPieceNodes; j += kLanes) {
      Vector sum = Zero(kTag);
      for (size_t k = kPieceNodes; k-- > 0;) sum = MulAdd(Set(kTag, a[i][k]), Get(b[k], j), sum);
      Put(sum, product[i], j);
    }
  }
  return product;
}

// The powers of x from the j-th on, differentiated kTimes.
template <int kTimes>
HWY_INLINE Vector Powers(double x, size_t j) {
  const hn::RebindToSigned<Tag> whole;
  const auto exponent = Iota(whole, static_cast<int64_t>(j) - kTimes);
  Vector power = Set(kTag, 1);
  for (int k = 0; k < kTimes; ++k) power = power * Iota(kTag, static_cast<double>(j) - k);
  for (int bit = 1; bit < kPieceNodes; bit *= 2, x *= x) {
    power = IfThenElse(RebindMask(kTag, TestBit(exponent, Set(whole, bit))), power * Set(kTag, x),
                       power);
  }
  return power;
}

// A row's place on its patch.
struct Local {
  std::array<Nodes, 3> powers;  // Of the second coordinate, with two derivatives.
  double first;
  double first_scale;
  size_t row;
};

// Writes one polynomial and its derivatives in the two coordinates, and returns the next targets.
template <int kOrder>
HWY_INLINE double* const* ReadPolynomial(const GridPolynomial& polynomial, const Local& local,
                                         double* const* out) {
  constexpr int kChannels = ChannelCount(2, kOrder);
  const Vector first = Set(kTag, local.first);
  const Vector scale = Set(kTag, local.first_scale);
  Vector sums[kChannels];
  for (Vector& sum : sums) sum = Zero(kTag);
  const auto& [terms, coefficients] = polynomial;
  for (size_t j = 0; j < terms[1]; j += kLanes) {
    Vector value = Get(coefficients[terms[0] - 1], j);
    Vector slope = Zero(kTag);
    Vector half_bend = Zero(kTag);
    for (size_t i = terms[0] - 1; i-- > 0;) {
      half_bend = MulAdd(half_bend, first, slope);
      slope = MulAdd(slope, first, value);
      value = MulAdd(value, first, Get(coefficients[i], j));
    }
    slope = slope * scale;
    const Vector along_first[] = {value, slope, value, (half_bend + half_bend) * scale * scale,
                                  slope, value};
    constexpr int kAlongSecond[] = {0, 0, 1, 0, 1, 2};
    for (int c = 0; c < kChannels; ++c)
      sums[c] = MulAdd(along_first[c], Get(local.powers[kAlongSecond[c]], j), sums[c]);
  }
  for (int c = 0; c < kChannels; ++c) out[c][local.row] = GetLane(SumOfLanes(kTag, sums[c]));
  return out + kChannels;
}

template <int kOrder>
void ReadRowsTo(std::span<const PatchRow> rows, size_t variables, double* const* targets) {
  for (const PatchRow& row : rows) {
    const auto& [box, polynomials] = *row.patch;
    const double scale = 2 / (box[1].high - box[1].low);
    const double x = (row.at[1] - box[1].low) * scale - 1;
    Local local;
    local.first_scale = 2 / (box[0].high - box[0].low);
    local.first = (row.at[0] - box[0].low) * local.first_scale - 1;
    local.row = row.row;
    for (size_t j = 0; j < kPieceNodes; j += kLanes) {
      Put(Powers<0>(x, j), local.powers[0], j);
      if (kOrder >= 1) Put(Powers<1>(x, j) * Set(kTag, scale), local.powers[1], j);
      if (kOrder == 2) Put(Powers<2>(x, j) * Set(kTag, scale * scale), local.powers[2], j);
    }
    double* const* out = ReadPolynomial<kOrder>(polynomials[0], local, targets);
    for (size_t c = 1; c < polynomials.size(); ++c) {
      out = c <= variables ? ReadPolynomial<kOrder / 2>(polynomials[c], local, out)
                           : ReadPolynomial<0>(polynomials[c], local, out);
    }
  }
}

void ReadRows(std::span<const PatchRow> rows, int variables, int order, double* const* targets) {
  (order == 0   ? ReadRowsTo<0>
   : order == 1 ? ReadRowsTo<1>
                : ReadRowsTo<2>)(rows, variables, targets);
}

}  // namespace
}  // namespace renewfit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace renewfit {
namespace {

HWY_EXPORT(MultiplyGrids);
HWY_EXPORT(ReadRows);

// Matrices that change the basis of the first coordinate from the left, and of the second from the
// right.
struct GridBasis {
  Nodes points{};
  std::array<Grid, 2> to_series{}, to_powers{};

  GridBasis() {
    constexpr int kDegree = kPieceNodes - 1;
    const auto share = [](int i) { return i == 0 || i == kDegree ? 0.5L : 1.0L; };
    Grid& powers = to_powers[1];
    powers[0][0] = powers[1][1] = 1;
    for (int j = 0; j < kPieceNodes; ++j) {
      const long double angle = std::numbers::pi_v<long double> * (kDegree - j) / kDegree;
      points[j] = static_cast<double>(std::cos(angle));
      for (int k = 0; k < kPieceNodes; ++k) {
        to_series[0][k][j] = to_series[1][j][k] =
            static_cast<double>(std::cos(k * angle) * share(j) * share(k) * 2 / kDegree);
        if (j >= 2) powers[j][k] = (k > 0 ? 2 * powers[j - 1][k - 1] : 0) - powers[j - 2][k];
        to_powers[0][k][j] = powers[j][k];
      }
    }
  }
};

const GridBasis& PatchBasis() {
  static const GridBasis basis;
  return basis;
}

// Drops the last terms along each coordinate as long as they add up to less than `negligible`.
std::array<size_t, 2> Shorten(Grid& series, const std::array<double, 2>& negligible) {
  std::array<size_t, 2> terms{kPieceNodes, kPieceNodes};
  for (size_t d = 0; d < 2; ++d) {
    const auto last = [&](size_t k) -> double& {
      return d == 0 ? series[terms[0] - 1][k] : series[k][terms[1] - 1];
    };
    for (double dropped = 0; terms[d] > 1; --terms[d]) {
      for (size_t k = 0; k < kPieceNodes; ++k) dropped += std::abs(last(k));
      if (!(dropped < negligible[d])) break;
      for (size_t k = 0; k < kPieceNodes; ++k) last(k) = 0;
    }
  }
  return terms;
}

}  // namespace

Nodes NodesOf(block::Range range) {
  Nodes nodes = PatchBasis().points;
  for (double& node : nodes) node = range.high + (range.high - range.low) / 2 * (node - 1);
  return nodes;
}

PatchFit FitPolynomials(std::span<const Grid> channels, int variables, double tolerance) {
  const auto multiply = HWY_DYNAMIC_DISPATCH(MultiplyGrids);
  const GridBasis& basis = PatchBasis();
  double size = INFINITY;
  for (const Nodes& line : channels[0]) {
    for (const double value : line) size = std::min(size, std::max(1.0, std::abs(value)));
  }
  // As the first wait becomes immediate its effect dies away, and a fit needs the slopes of what is
  // left to tell a boundary. So the error along its x shrinks with that effect.
  double effect = 0;
  for (int j = 0; j < kPieceNodes; ++j)
    effect = std::max(effect, std::abs(channels[0].back()[j] - channels[0][kPieceNodes - 4][j]));
  const double first_share = std::min(std::max({1e3 * effect, 1e-3, 1e-13 / tolerance}), 1.0);
  PatchFit fit;
  auto& [polynomials, excess] = fit;
  for (int c = 0; c < std::ssize(channels); ++c) {
    Grid grid = channels[c];
    // Taking out the level first keeps its rounding error out of the high terms.
    const double level = grid[kPieceNodes / 2][kPieceNodes / 2];
    for (Nodes& line : grid) {
      for (double& value : line) value -= level;
    }
    const Grid down = multiply(basis.to_series[0], grid);
    const Grid across = multiply(grid, basis.to_series[1]);
    Grid series = multiply(down, basis.to_series[1]);
    series[0][0] += level;
    if (!std::isfinite(series[0][0])) return {.excess = {INFINITY, INFINITY}};
    const double scale = std::abs(series[0][0]) + std::abs(series[0][1]) + std::abs(series[1][0]);
    const double unit = tolerance * (c == 0 ? size : std::max(size, scale));
    // Slopes magnify what is dropped, and a second derivative has none.
    const double negligible = unit * (c == 0 ? 0.02 : c <= variables ? 1 : 10);
    const std::array<size_t, 2> terms = Shorten(series, {first_share * negligible, negligible});
    polynomials.push_back(
        {terms, multiply(multiply(basis.to_powers[0], series), basis.to_powers[1])});
    if (c > 0 && size > 1e6) continue;  // Rounding swamps derivatives that no fit needs.
    const double allowed = unit * (c == 0 ? 1 : c <= variables ? 1e2 : 1e5);
    constexpr int kLast = kPieceNodes - 1;
    for (int k = 0; k < kPieceNodes; ++k) {
      excess[0] =
          std::max(excess[0], (std::abs(down[kLast][k]) + std::abs(down[kLast - 1][k]) / 4) /
                                  (first_share * allowed));
      excess[1] = std::max(
          excess[1], (std::abs(across[k][kLast]) + std::abs(across[k][kLast - 1]) / 4) / allowed);
    }
  }
  return fit;
}

void ReadPatches(std::span<const PatchRow> rows, int variables, int order, double* const* out) {
  // The targets in the order of the polynomials, each followed by its slopes.
  std::array<double*, kMaxCurveChannels> targets{out[0]};
  size_t count = 1;
  const int all = variables + 2;
  const auto add_second = [&](int v, int w) {
    if (order == 2) targets[count++] = out[SecondChannel(all, v, w)];
  };
  for (int v = variables; order >= 1 && v < all; ++v) targets[count++] = out[FirstChannel(v)];
  for (int v = variables; v < all; ++v) {
    for (int w = variables; w <= v; ++w) add_second(v, w);
  }
  for (int v = 0; order >= 1 && v < variables; ++v) {
    targets[count++] = out[FirstChannel(v)];
    for (int w = variables; w < all; ++w) add_second(v, w);
  }
  for (int v = 0; v < variables; ++v) {
    for (int w = 0; w <= v; ++w) add_second(v, w);
  }
  HWY_DYNAMIC_DISPATCH(ReadRows)(rows, variables, order, targets.data());
}

}  // namespace renewfit
#endif
