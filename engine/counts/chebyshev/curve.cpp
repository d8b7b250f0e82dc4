#include "engine/counts/chebyshev/curve.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace renewfit {
namespace {

Nodes Slope(const Nodes& polynomial, const Curve::Piece& piece) {
  Nodes slope{};
  for (int k = 1; k < kPieceNodes; ++k) slope[k - 1] = k * polynomial[k] * piece.scale;
  return slope;
}

// x d/dx, which keeps the degree.
Nodes LogSlope(const Nodes& polynomial, const Curve::Piece& piece) {
  Nodes result = Slope(polynomial, piece);
  for (int k = 0; k < kPieceNodes; ++k) result[k] = result[k] * piece.centre + k * polynomial[k];
  return result;
}

void Subtract(Nodes& from, const Nodes& amount) {
  for (int k = 0; k < kPieceNodes; ++k) from[k] -= amount[k];
}

}  // namespace

Curve::Curve(int variables, int order, std::vector<Piece> pieces, std::vector<Nodes> coefficients,
             double fade, Support support)
    : variables_(variables),
      order_(order),
      pieces_(std::move(pieces)),
      coefficients_(std::move(coefficients)),
      fade_(fade),
      support_(support) {}

size_t Curve::PieceAt(double x) const {
  return std::partition_point(pieces_.begin(), pieces_.end() - 1,
                              [x](const Piece& piece) { return piece.right < x; }) -
         pieces_.begin();
}

double Curve::WidthAt(double x) const {
  return 2 / pieces_[std::clamp<size_t>(PieceAt(x), 1, pieces_.size() - 2)].scale;
}

double Curve::At(double x, int channel) const {
  const size_t p = PieceAt(x);
  return Horner(coefficients(p, channel), (x - pieces_[p].centre) * pieces_[p].scale);
}

std::vector<Curve::Peak> Curve::Peaks() const {
  std::vector<Peak> peaks;
  for (size_t p = 1; p + 1 < pieces_.size(); ++p) {
    const Nodes slope = Slope(coefficients(p, 0), pieces_[p]);
    // The ends overlap a little, so that a peak on an edge is not lost between two pieces.
    double low = -1.001;
    double high = 1.001;
    if (Horner(slope, low) <= 0 || Horner(slope, high) >= 0) continue;
    for (int i = 0; i < 16; ++i)
      (Horner(slope, (low + high) / 2) > 0 ? low : high) = (low + high) / 2;
    const double value = Horner(coefficients(p, 0), low);
    const double bend = -Horner(Slope(slope, pieces_[p]), low);
    if (bend > 0)
      peaks.push_back({pieces_[p].centre + low / pieces_[p].scale, value, 1 / std::sqrt(bend)});
  }
  return peaks;
}

std::optional<Curve::Peak> Curve::FindPeak() const {
  const std::vector<Peak> peaks = Peaks();
  if (peaks.empty()) return std::nullopt;
  return std::ranges::max(peaks, {}, &Peak::value);
}

Curve Curve::Stretched(double power, int power_variable) const {
  Curve result = *this;
  result.fade_ *= power;
  result.support_ = {support_.left * power, support_.right * power};
  for (size_t p = 0; p < pieces_.size(); ++p) {
    const Piece& piece = pieces_[p];
    result.pieces_[p] = {piece.right * power, piece.centre * power, piece.scale / power};
    if (power_variable < 0 || order_ == 0) continue;
    // At fixed z, the derivative in the log of the power gains the term -x d/dx.
    Nodes* channel = &result.coefficients_[p * channels()];
    Subtract(channel[FirstChannel(power_variable)], LogSlope(channel[0], piece));
    if (order_ == 1) continue;
    for (int v = 0; v < variables_; ++v) {
      Subtract(channel[SecondChannel(variables_, v, power_variable)],
               LogSlope(channel[FirstChannel(v)], piece));
    }
    Subtract(channel[SecondChannel(variables_, power_variable, power_variable)],
             LogSlope(coefficients(p, FirstChannel(power_variable)), piece));
  }
  return result;
}

Curve Curve::WithSlopes() const {
  const int wider = variables_ + 1;
  std::vector<Nodes> widened(pieces_.size() * ChannelCount(wider, order_));
  for (size_t p = 0; p < pieces_.size(); ++p) {
    Nodes* channel = &widened[p * ChannelCount(wider, order_)];
    // The new first derivative moves all second derivatives up by one.
    for (int c = 0; c < channels(); ++c) channel[c <= variables_ ? c : c + 1] = coefficients(p, c);
    if (order_ >= 1) channel[FirstChannel(variables_)] = Slope(channel[0], pieces_[p]);
    for (int v = 0; order_ >= 2 && v < wider; ++v) {
      channel[SecondChannel(wider, variables_, v)] = Slope(channel[FirstChannel(v)], pieces_[p]);
    }
  }
  return {wider, order_, pieces_, std::move(widened), fade_, support_};
}

Curve Curve::Embedded(double shift, int variables, const std::vector<int>& place) const {
  std::vector<Piece> pieces = pieces_;
  std::vector<Nodes> embedded(pieces.size() * ChannelCount(variables, order_));
  for (size_t p = 0; p < pieces.size(); ++p) {
    pieces[p].right -= shift;
    pieces[p].centre -= shift;
    Nodes* channel = &embedded[p * ChannelCount(variables, order_)];
    channel[0] = coefficients(p, 0);
    for (int v = 0; order_ >= 1 && v < variables_; ++v) {
      channel[FirstChannel(place[v])] = coefficients(p, FirstChannel(v));
      for (int w = 0; order_ >= 2 && w <= v; ++w) {
        channel[SecondChannel(variables, place[v], place[w])] =
            coefficients(p, SecondChannel(variables_, v, w));
      }
    }
  }
  return {variables,           order_,        std::move(pieces),
          std::move(embedded), fade_ - shift, {support_.left - shift, support_.right - shift}};
}

Curve Curve::Minus(const std::vector<double>& constants) const {
  Curve result = *this;
  for (size_t i = 0; i < coefficients_.size(); ++i) {
    result.coefficients_[i][0] -= constants[i % channels()];
  }
  return result;
}

}  // namespace renewfit
