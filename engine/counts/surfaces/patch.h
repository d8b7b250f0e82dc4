// A function of two coordinates on a rectangle, held as one polynomial per channel.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "engine/base/math/block_simd.h"
#include "engine/counts/surfaces/grid_integral.h"

namespace renewfit {

// In ascending powers of two coordinates that run from -1 to 1.
struct GridPolynomial {
  std::array<size_t, 2> terms;  // Along each coordinate. Later ones are 0.
  Grid coefficients;
};

// The first wait's x, then that of later waits.
using Box = std::array<block::Range, 2>;

struct Patch {
  Box box{};
  std::vector<GridPolynomial> polynomials;  // By channel.
};

// The Chebyshev points of a range, ascending and with both its ends.
Nodes NodesOf(block::Range range);

struct PatchFit {
  std::vector<GridPolynomial> polynomials;
  // The error along each coordinate as a multiple of what is allowed, by the rules of Tabulate.
  std::array<double, 2> excess{};
};

// Interpolates each channel's values at those points.
PatchFit FitPolynomials(std::span<const Grid> channels, int variables, double tolerance);

struct PatchRow {
  const Patch* patch;
  std::array<double, 2> at;
  size_t row;
};

// Writes out[channel][row]. The two coordinates follow the patches' own `variables`.
void ReadPatches(std::span<const PatchRow> rows, int variables, int order, double* const* out);

}  // namespace renewfit
