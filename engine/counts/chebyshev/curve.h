// A smooth function of one coordinate, with its derivatives in some parameters, held as
// polynomials on pieces.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <vector>

#include "engine/base/channels.h"
#include "engine/waits/family.h"

namespace renewfit {

// Points, and polynomial coefficients, per piece.
inline constexpr int kPieceNodes = 16;
// Both waits' shapes, the ratio of their time scales, a frailty, and the coordinate itself.
inline constexpr int kMaxCurveVariables = 2 * kMaxShapes + 3;
inline constexpr int kMaxCurveChannels = ChannelCount(kMaxCurveVariables, 2);

// One number for each node of a piece.
struct alignas(64) Nodes : std::array<double, kPieceNodes> {};

inline double Horner(const Nodes& polynomial, double local) {
  double value = 0;
  for (int k = kPieceNodes - 1; k >= 0; --k) value = value * local + polynomial[k];
  return value;
}

// Below this, a log is only known to be below it. Beyond a sharp edge it falls double
// exponentially, and following it until it overflows would take hundreds of pieces.
inline constexpr double kLeastLog = -1e18;

// A range outside which a curve is below kLeastLog.
struct Support {
  double left = -INFINITY;
  double right = INFINITY;
};

inline Support Union(const Support& a, const Support& b) {
  return {std::fmin(a.left, b.left), std::fmax(a.right, b.right)};
}

// Pieces tile the whole line: the first and the last are rough continuations.
class Curve {
 public:
  struct Piece {
    double right;   // The piece ends here.
    double centre;  // Its polynomials are in powers of (x - centre) * scale.
    double scale;
  };

  Curve() = default;
  // `coefficients` has one entry per piece and channel, with ascending powers.
  Curve(int variables, int order, std::vector<Piece> pieces, std::vector<Nodes> coefficients,
        double fade, Support support = {});

  int variables() const { return variables_; }
  int order() const { return order_; }
  int channels() const { return ChannelCount(variables_, order_); }
  const std::vector<Piece>& pieces() const { return pieces_; }
  const Nodes& coefficients(size_t piece, int channel) const {
    return coefficients_[piece * channels() + channel];
  }
  // Left of this the curve is only rough, and soon ends.
  double fade() const { return fade_; }
  const Support& support() const { return support_; }
  // Where the tabulated part ends.
  double left() const { return pieces_[0].right; }
  double right() const { return pieces_[pieces_.size() - 2].right; }

  size_t PieceAt(double x) const;
  // The width of the tabulated piece nearest to x.
  double WidthAt(double x) const;
  double At(double x, int channel = 0) const;

  struct Peak {
    double x;
    double value;
    double width;  // The standard deviation of the Gaussian that matches it.
  };
  std::vector<Peak> Peaks() const;
  // The highest point of a curve that rises and then falls; nothing if that is at an end.
  std::optional<Peak> FindPeak() const;

  // The same function of z = x * power. If the power is the exponential of `power_variable`
  // (else -1), derivatives in that variable are then at fixed z.
  Curve Stretched(double power, int power_variable) const;
  // The same function with its coordinate as one more variable, the last.
  Curve WithSlopes() const;
  // The function at x + shift, in `variables` variables, of which place[v] is this curve's v.
  Curve Embedded(double shift, int variables, const std::vector<int>& place) const;
  // This function minus constants, one per channel.
  Curve Minus(const std::vector<double>& constants) const;

 private:
  int variables_ = 0;
  int order_ = 0;
  std::vector<Piece> pieces_;
  std::vector<Nodes> coefficients_;
  double fade_ = 0;
  Support support_;
};

}  // namespace renewfit
