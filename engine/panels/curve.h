// A smooth function of one coordinate, with its derivatives in some parameters, held as
// polynomials on panels.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <vector>

#include "engine/base/channels.h"
#include "engine/families/family.h"

namespace renewfit {

// Points, and polynomial coefficients, per panel.
inline constexpr int kPanelNodes = 16;
// Both waits' shapes, the ratio of their time scales, a frailty, and the coordinate itself.
inline constexpr int kMaxCurveVariables = 2 * kMaxShapes + 3;
inline constexpr int kMaxCurveChannels = ChannelCount(kMaxCurveVariables, 2);

// One number for each node of a panel.
struct alignas(64) Nodes : std::array<double, kPanelNodes> {};

// Panels tile the whole line: the first and the last are rough continuations.
class Curve {
 public:
  struct Panel {
    double right;   // The panel ends here.
    double centre;  // Its polynomials are in powers of (x - centre) * scale.
    double scale;
  };

  Curve() = default;
  // `coefficients` has one entry per panel and channel, with ascending powers.
  Curve(int variables, int order, std::vector<Panel> panels, std::vector<Nodes> coefficients,
        double fade);

  int variables() const { return variables_; }
  int order() const { return order_; }
  int channels() const { return ChannelCount(variables_, order_); }
  const std::vector<Panel>& panels() const { return panels_; }
  const Nodes& coefficients(size_t panel, int channel) const {
    return coefficients_[panel * channels() + channel];
  }
  // Left of this the curve is only rough, and soon ends.
  double fade() const { return fade_; }
  // Where the tabulated part ends.
  double left() const { return panels_[0].right; }
  double right() const { return panels_[panels_.size() - 2].right; }

  size_t PanelAt(double x) const;
  // The width of the tabulated panel nearest to x.
  double WidthAt(double x) const;
  double At(double x, int channel = 0) const;

  struct Peak {
    double x;
    double value;
    double width;  // The standard deviation of the Gaussian that matches it.
  };
  // The highest point of a curve that rises and then falls; nothing if that is at an end.
  std::optional<Peak> FindPeak() const;

  // The same function of z = x * power. If the power is the exponential of `power_variable`
  // (else -1), derivatives in that variable are then at fixed z.
  Curve Stretched(double power, int power_variable) const;
  // The same function with its coordinate as one more variable, the last.
  Curve WithSlopes() const;
  // The function at x + shift, in `variables` variables, of which place[v] is this curve's v.
  Curve Embedded(double shift, int variables, const std::vector<int>& place) const;
  // This function less constants, one per channel.
  Curve Less(const std::vector<double>& constants) const;

 private:
  int variables_ = 0;
  int order_ = 0;
  std::vector<Panel> panels_;
  std::vector<Nodes> coefficients_;
  double fade_ = 0;
};

// For each channel in `from` variables, its place among the channels in `to` variables, of which
// those are the first.
std::vector<int> WidenChannels(int from, int to, int order);

}  // namespace renewfit
