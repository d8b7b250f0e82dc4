// Charts as inline SVG, coloured by the page's style sheet.
#pragma once

#include <cmath>
#include <span>
#include <string>
#include <string_view>

#include "solvers/diagnostics/diagnostics.h"

namespace renewfit::html {

struct ChartAxis {
  std::string title;
  double low = INFINITY;
  double high = -INFINITY;
  // In place of numbers: a label for each of the positions 0, 1, 2 and so on. These set the range.
  std::vector<std::string> labels;
  bool logarithmic = false;

  // Widens the range to hold the value, if the axis has a place for it.
  void Cover(double value);
  // The same for intervals. Those that are far wider than the rest are cut off.
  void Cover(std::span<const Interval> intervals);
  // The value on the scale that is drawn evenly, and back.
  double Even(double value) const { return logarithmic ? std::log(value) : value; }
  double Uneven(double even) const { return logarithmic ? std::exp(even) : even; }
};

// Positions are in the axes' units, all text is plain, and `style` is a class of the style sheet.
// Whatever is not finite is left out, and whatever lies beyond an axis is drawn at its end.
// Labels on the vertical axis run from the top down.
class Chart {
 public:
  // A lane beneath the chart, or to the right of labelled rows, can hold exposures.
  Chart(ChartAxis x, ChartAxis y, bool lane = false);

  void Line(std::span<const PlotPoint> points, std::string_view style);
  void Segment(PlotPoint from, PlotPoint to, std::string_view style);
  void Dot(PlotPoint point, std::string_view style, std::string_view hint = "");
  // Reaches most of the way to `next`, the position of a neighbour.
  void Bar(double x, double next, double bottom, double top, std::string_view hint);
  // Shades each run of the positions `x` that have an interval.
  void Band(std::span<const double> x, std::span<const Interval> intervals);
  // Bars in the lane, with a size `y` at each position `x` of the axis that it runs along.
  void Exposures(std::span<const PlotPoint> sizes, std::string_view title);
  // A number to the right of a labelled row.
  void Remark(double y, std::string_view text);
  // Adds an entry to the legend above the chart.
  void Key(std::string_view label, std::string_view style);
  // The dashed line on which both coordinates are equal.
  void Diagonal();
  // A dashed line right across the chart.
  void GuideAtX(double x);
  void GuideAtY(double y);

  std::string Figure(std::string_view title, std::string_view caption) const;

 private:
  double X(double value) const;
  double Y(double value) const;
  bool HasPlace(PlotPoint point) const;
  void DrawAxes();

  ChartAxis x_, y_;
  double left_, right_, bottom_, height_;
  double next_key_;
  std::string marks_;
};

}  // namespace renewfit::html
