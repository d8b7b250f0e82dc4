#include "engine/panels/curve.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace renewfit {
namespace {

Nodes Slope(const Nodes& polynomial, const Curve::Panel& panel) {
  Nodes slope{};
  for (int k = 1; k < kPanelNodes; ++k) slope[k - 1] = k * polynomial[k] * panel.scale;
  return slope;
}

// x d/dx, which keeps the degree.
Nodes LogSlope(const Nodes& polynomial, const Curve::Panel& panel) {
  Nodes result = Slope(polynomial, panel);
  for (int k = 0; k < kPanelNodes; ++k) result[k] = result[k] * panel.centre + k * polynomial[k];
  return result;
}

double Horner(const Nodes& polynomial, double local) {
  double value = 0;
  for (int k = kPanelNodes - 1; k >= 0; --k) value = value * local + polynomial[k];
  return value;
}

void Subtract(Nodes& from, const Nodes& amount) {
  for (int k = 0; k < kPanelNodes; ++k) from[k] -= amount[k];
}

}  // namespace

Curve::Curve(int variables, int order, std::vector<Panel> panels, std::vector<Nodes> coefficients,
             double fade)
    : variables_(variables),
      order_(order),
      panels_(std::move(panels)),
      coefficients_(std::move(coefficients)),
      fade_(fade) {}

size_t Curve::PanelAt(double x) const {
  return std::partition_point(panels_.begin(), panels_.end() - 1,
                              [x](const Panel& panel) { return panel.right < x; }) -
         panels_.begin();
}

double Curve::WidthAt(double x) const {
  return 2 / panels_[std::clamp<size_t>(PanelAt(x), 1, panels_.size() - 2)].scale;
}

double Curve::At(double x, int channel) const {
  const size_t p = PanelAt(x);
  return Horner(coefficients(p, channel), (x - panels_[p].centre) * panels_[p].scale);
}

std::optional<Curve::Peak> Curve::FindPeak() const {
  std::optional<Peak> highest;
  for (size_t p = 1; p + 1 < panels_.size(); ++p) {
    const Nodes slope = Slope(coefficients(p, 0), panels_[p]);
    // The ends overlap a little, so that a peak on an edge is not lost between two panels.
    double low = -1.001;
    double high = 1.001;
    if (Horner(slope, low) <= 0 || Horner(slope, high) >= 0) continue;
    for (int i = 0; i < 16; ++i)
      (Horner(slope, (low + high) / 2) > 0 ? low : high) = (low + high) / 2;
    const double value = Horner(coefficients(p, 0), low);
    const double bend = -Horner(Slope(slope, panels_[p]), low);
    if (bend > 0 && (!highest || value > highest->value)) {
      highest = {panels_[p].centre + low / panels_[p].scale, value, 1 / std::sqrt(bend)};
    }
  }
  return highest;
}

Curve Curve::Stretched(double power, int power_variable) const {
  Curve result = *this;
  result.fade_ *= power;
  for (size_t p = 0; p < panels_.size(); ++p) {
    const Panel& panel = panels_[p];
    result.panels_[p] = {panel.right * power, panel.centre * power, panel.scale / power};
    if (power_variable < 0 || order_ == 0) continue;
    // At fixed z, the derivative in the log of the power gains the term -x d/dx.
    Nodes* channel = &result.coefficients_[p * channels()];
    Subtract(channel[FirstChannel(power_variable)], LogSlope(channel[0], panel));
    if (order_ == 1) continue;
    for (int v = 0; v < variables_; ++v) {
      Subtract(channel[SecondChannel(variables_, v, power_variable)],
               LogSlope(channel[FirstChannel(v)], panel));
    }
    Subtract(channel[SecondChannel(variables_, power_variable, power_variable)],
             LogSlope(coefficients(p, FirstChannel(power_variable)), panel));
  }
  return result;
}

Curve Curve::WithSlopes() const {
  const int wider = variables_ + 1;
  const std::vector<int> place = WidenChannels(variables_, wider, order_);
  std::vector<Nodes> widened(panels_.size() * ChannelCount(wider, order_));
  for (size_t p = 0; p < panels_.size(); ++p) {
    Nodes* channel = &widened[p * ChannelCount(wider, order_)];
    for (int c = 0; c < channels(); ++c) channel[place[c]] = coefficients(p, c);
    if (order_ >= 1) channel[FirstChannel(variables_)] = Slope(channel[0], panels_[p]);
    for (int v = 0; order_ >= 2 && v < wider; ++v) {
      channel[SecondChannel(wider, variables_, v)] = Slope(channel[FirstChannel(v)], panels_[p]);
    }
  }
  return {wider, order_, panels_, std::move(widened), fade_};
}

Curve Curve::Embedded(double shift, int variables, const std::vector<int>& place) const {
  std::vector<Panel> panels = panels_;
  std::vector<Nodes> embedded(panels.size() * ChannelCount(variables, order_));
  for (size_t p = 0; p < panels.size(); ++p) {
    panels[p].right -= shift;
    panels[p].centre -= shift;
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
  return {variables, order_, std::move(panels), std::move(embedded), fade_ - shift};
}

Curve Curve::Less(const std::vector<double>& constants) const {
  Curve result = *this;
  for (size_t i = 0; i < coefficients_.size(); ++i) {
    result.coefficients_[i][0] -= constants[i % channels()];
  }
  return result;
}

std::vector<int> WidenChannels(int from, int to, int order) {
  std::vector<int> place(ChannelCount(from, order));
  for (int c = 0; c < std::ssize(place); ++c) place[c] = c <= from ? c : c + to - from;
  return place;
}

}  // namespace renewfit
