// The convolution of a first wait with what follows it, on a grid of the two waits' own x.
#pragma once

#include <array>
#include <optional>
#include <span>

#include "engine/counts/chebyshev/curve.h"

namespace renewfit {

// One number for each pair of nodes: those of the first wait's x, then those of later waits' x.
using Grid = std::array<Nodes, kPieceNodes>;

// A first wait that takes less than e^-kBrief of the window changes nothing that follows.
inline constexpr double kBrief = 40;

// The logs of the first wait's functions along its own x, in the shapes of both waits.
struct FirstWaitCurves {
  Curve density;
  Curve cdf;
  std::optional<Curve::Peak> peak;  // Of the density.
};

// With u the first wait's share of the window, the mean of exp(rest(x + log(1 - u))) over u < 1.
struct GridIntegral {
  const FirstWaitCurves& first;
  const Curve& rest;
  double waits;  // About how many `rest` spans.
  std::optional<Curve::Peak> peak;
  double tolerance;
};

// Writes one Grid per channel of the integral's log, by the rule of Integrate. Each wait is read
// once per point of the rule, for all pairs of nodes. Returns false if one rule cannot serve them
// all.
//
// With `from_brief`, the integral is the first wait's cdf times exp(rest(x)), as if that wait took
// no time, and the rule only finds the correction. Brief waits then need no points, however widely
// their logs are spread. The correction must not cancel most of the product.
bool IntegrateGrid(const GridIntegral& integral, bool from_brief, const Nodes& first_x,
                   const Nodes& x, std::span<Grid> out);

}  // namespace renewfit
