#include "io/results/report/chart.h"

#include <fmt/format.h>

#include <algorithm>

#include "io/results/report/html.h"

namespace renewfit::html {
namespace {

constexpr double kWidth = 500;
constexpr double kRight = 486;
constexpr double kTop = 30;
constexpr double kBelow = 46;
constexpr double kLaneHeight = 54;
constexpr double kLaneWidth = 66;
constexpr double kRemarkWidth = 54;
constexpr double kWidestLabel = 165;
constexpr double kWidestTitle = 420;
constexpr const char* kEllipsis = "\u2026";

struct Tick {
  double place;
  std::string label;
};

// About what the byte adds to the width of a text, in a wide font at the larger type of a narrow
// screen. The first byte of a letter stands for all of it.
double WidthOf(char byte) {
  const auto among = [&](std::string_view letters) { return letters.find(byte) != letters.npos; };
  if ((byte & 0xC0) == 0x80) return 0;
  if ((byte & 0xE0) == 0xE0 || among("MWmw@%")) return 16;  // The first are Chinese and the like.
  if ((byte >= 'A' && byte <= 'Z') || among("<>=+&#~^")) return 12.5;
  return among(" .,:;'-()[]/fijlrt") ? 5.5 : 10;
}

double WidthOf(std::string_view text) {
  double width = 0;
  for (const char byte : text) width += WidthOf(byte);
  return width;
}

std::string Shortened(std::string text, double widest = kWidestLabel) {
  if (WidthOf(text) <= widest) return text;
  size_t end = 0;
  for (double width = WidthOf(kEllipsis); (width += WidthOf(text[end])) <= widest;) ++end;
  return text.erase(end) + kEllipsis;
}

double WidestLabel(std::span<const Tick> ticks) {
  double widest = 0;
  for (const Tick& tick : ticks) widest = std::max(widest, WidthOf(tick.label));
  return widest;
}

// Gives the axis a little room at both ends, but none below a range that starts at 0.
void PadRange(ChartAxis& axis) {
  if (!axis.labels.empty()) {
    axis.low = -0.6;
    axis.high = axis.labels.size() - 0.4;
    return;
  }
  if (axis.low > axis.high) axis.low = axis.high = axis.Uneven(0);
  if (axis.logarithmic) {
    const double room = std::max(std::pow(axis.high / axis.low, 0.05), 1.001);
    axis.low /= room;
    axis.high *= room;
    return;
  }
  const double size = std::max({std::abs(axis.low), std::abs(axis.high), 1e-12});
  const double room = std::max(0.05 * (axis.high - axis.low), 1e-3 * size);
  if (axis.low != 0) axis.low -= room;
  axis.high += room;
}

// Powers of ten, and on a short axis their doubles and halves.
std::vector<Tick> LogTicks(const ChartAxis& axis) {
  const double decades = std::log10(axis.high) - std::log10(axis.low);
  const int stride = 1 + static_cast<int>(decades / 7);
  std::vector<Tick> ticks;
  for (int power = std::floor(std::log10(axis.low)); power <= std::log10(axis.high);
       power += stride) {
    for (const int units : {1, 2, 5}) {
      const double value = units * std::pow(10, power);
      if (value < axis.low || value > axis.high || (units > 1 && decades > 2.5)) continue;
      ticks.push_back({value, std::abs(power) <= 5 ? Fixed(value, std::max(-power, 0))
                                                   : fmt::format("{:.0e}", value)});
    }
  }
  return ticks;
}

// Numbers step by 1, 2 or 5 times a power of ten.
std::vector<Tick> Ticks(const ChartAxis& axis) {
  std::vector<Tick> ticks;
  for (const std::string& label : axis.labels) {
    ticks.push_back({static_cast<double>(ticks.size()), Shortened(label)});
  }
  if (!ticks.empty()) return ticks;
  if (axis.logarithmic && axis.high > 8 * axis.low) return LogTicks(axis);
  const double least_step = (axis.high - axis.low) / 7;
  double step = std::pow(10, std::floor(std::log10(least_step)));
  step *= 2 * step >= least_step ? 2 : 5 * step >= least_step ? 5 : 10;
  const int decimals = std::max(-static_cast<int>(std::floor(std::log10(step) + 1e-9)), 0);
  for (int i = 0; i < 10; ++i) {
    const double value = (std::ceil(axis.low / step) + i) * step;
    if (!(value <= axis.high)) break;
    const bool ordinary = decimals <= 5 && step < 1e6;
    ticks.push_back({value, ordinary ? Fixed(value, decimals) : fmt::format("{:.4g}", value)});
  }
  return ticks;
}

// From 0 at the axis' low end to 1 at its high end.
double ShareOf(const ChartAxis& axis, double value) {
  const double low = axis.Even(axis.low);
  const double within = axis.Even(std::clamp(value, axis.low, axis.high));
  return (within - low) / (axis.Even(axis.high) - low);
}

std::string Box(double x, double y, double width, double height, std::string_view hint = "") {
  return fmt::format(
      R"(<rect class="bar" x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}"{})", x, y, width,
      height, hint.empty() ? "/>" : fmt::format("><title>{}</title></rect>\n", Escape(hint)));
}

std::string Text(double x, double y, std::string_view anchor, std::string_view text) {
  return fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}">{}</text>)", x, y, anchor,
                     Escape(text));
}

}  // namespace

void ChartAxis::Cover(double value) {
  if (!std::isfinite(Even(value))) return;
  low = std::min(low, value);
  high = std::max(high, value);
}

void ChartAxis::Cover(std::span<const Interval> intervals) {
  std::vector<double> widths;
  for (const Interval& interval : intervals) {
    Cover(interval.estimate);
    const double width = Even(interval.upper) - Even(interval.lower);
    if (width > 0) widths.push_back(width);
  }
  if (widths.empty() || low > high) return;
  std::ranges::sort(widths);
  const double reach = std::max(Even(high) - Even(low), 2 * widths[(widths.size() - 1) / 2]);
  const double lowest = Uneven(Even(low) - reach);
  const double highest = Uneven(Even(high) + reach);
  for (const Interval& interval : intervals) {
    Cover(std::max(interval.lower, lowest));
    Cover(std::min(interval.upper, highest));
  }
}

Chart::Chart(ChartAxis x, ChartAxis y, bool lane) : x_(std::move(x)), y_(std::move(y)) {
  const bool rows = !y_.labels.empty();
  if (lane && x_.low == 0) x_.low = -1e-9 * x_.high;  // The first bar needs room on both sides.
  PadRange(x_);
  PadRange(y_);
  left_ = (y_.title.empty() ? 10 : 28) + WidestLabel(Ticks(y_));
  if (lane) left_ = std::max(left_, 62.0);  // Room for its title.
  right_ = kRight - (lane && rows ? kRemarkWidth + kLaneWidth : 0);
  height_ = rows ? kTop + kBelow + 8 + 21 * y_.labels.size() : 310;
  bottom_ = height_ - kBelow - (lane && !rows ? kLaneHeight : 0);
  next_key_ = std::min(left_, 60.0);
  DrawAxes();
}

double Chart::X(double value) const { return std::lerp(left_, right_, ShareOf(x_, value)); }

double Chart::Y(double value) const {
  const double share = ShareOf(y_, value);
  return std::lerp(bottom_, kTop, y_.labels.empty() ? share : 1 - share);
}

bool Chart::HasPlace(PlotPoint point) const {
  return std::isfinite(x_.Even(point.x)) && std::isfinite(y_.Even(point.y));
}

void Chart::DrawAxes() {
  for (const Tick& tick : Ticks(y_)) {
    Segment({x_.low, tick.place}, {x_.high, tick.place}, "mesh");
    marks_ += Text(left_ - 7, Y(tick.place) + 4.5, "end", tick.label);
  }
  double free_from = 0;
  for (const Tick& tick : Ticks(x_)) {
    if (x_.labels.empty()) Segment({tick.place, y_.low}, {tick.place, y_.high}, "mesh");
    const double half = WidthOf(tick.label) / 2;
    if (X(tick.place) - half < free_from || X(tick.place) + half > kWidth) continue;
    marks_ += Text(X(tick.place), height_ - kBelow + 18, "middle", tick.label);
    free_from = X(tick.place) + half + 8;
  }
  marks_ += Text((left_ + right_) / 2, height_ - 6, "middle", Shortened(x_.title, kWidestTitle));
  marks_ += fmt::format("<g transform=\"rotate(-90)\">{}</g>\n",
                        Text(-(kTop + bottom_) / 2, 14, "middle", y_.title));
}

void Chart::Line(std::span<const PlotPoint> points, std::string_view style) {
  for (size_t i = 0; i < points.size(); ++i) {
    if (!HasPlace(points[i])) continue;
    marks_ += fmt::format(R"(<polyline class="{}" points=")", style);
    for (; i < points.size() && HasPlace(points[i]); ++i) {
      marks_ += fmt::format("{:.1f},{:.1f} ", X(points[i].x), Y(points[i].y));
    }
    marks_ += "\"/>\n";
  }
}

void Chart::Segment(PlotPoint from, PlotPoint to, std::string_view style) {
  if (!HasPlace(from) || !HasPlace(to)) return;
  marks_ += fmt::format(R"(<path class="{}" d="M{:.1f} {:.1f}L{:.1f} {:.1f}"/>)", style, X(from.x),
                        Y(from.y), X(to.x), Y(to.y));
}

void Chart::Dot(PlotPoint point, std::string_view style, std::string_view hint) {
  if (!HasPlace(point)) return;
  marks_ += fmt::format(
      R"(<circle class="{}" cx="{:.1f}" cy="{:.1f}" r="2.8"{})", style, X(point.x), Y(point.y),
      hint.empty() ? "/>" : fmt::format("><title>{}</title></circle>", Escape(hint)));
}

void Chart::Bar(double x, double next, double bottom, double top, std::string_view hint) {
  if (!HasPlace({x, bottom}) || !HasPlace({x, top})) return;
  const double width = std::min(0.8 * std::abs(X(next) - X(x)), 56.0);
  marks_ += Box(X(x) - width / 2, Y(top), width, Y(bottom) - Y(top), hint);
}

void Chart::Band(std::span<const double> x, std::span<const Interval> intervals) {
  const auto known = [&](size_t i) { return intervals[i].lower <= intervals[i].upper; };
  for (size_t first = 0, end = 0; first < x.size(); first = end + 1) {
    for (end = first; end < x.size() && known(end);) ++end;
    if (end == first) continue;
    marks_ += R"(<polygon class="band" points=")";
    for (size_t i = first; i < end; ++i) {
      marks_ += fmt::format("{:.1f},{:.1f} ", X(x[i]), Y(intervals[i].lower));
    }
    for (size_t i = end; i-- > first;) {
      marks_ += fmt::format("{:.1f},{:.1f} ", X(x[i]), Y(intervals[i].upper));
    }
    marks_ += "\"/>\n";
  }
}

void Chart::Exposures(std::span<const PlotPoint> sizes, std::string_view title) {
  const double largest = std::ranges::max(sizes, {}, &PlotPoint::y).y;
  if (!(largest > 0)) return;
  if (!y_.labels.empty()) {
    marks_ += Text(kWidth, height_ - kBelow + 18, "end", title);
    for (const auto& [y, size] : sizes) {
      marks_ += Box(kWidth - kLaneWidth, Y(y) - 6, kLaneWidth * size / largest, 12);
    }
    return;
  }
  double gap = 24;
  for (size_t i = 1; i < sizes.size(); ++i) gap = std::min(gap, X(sizes[i].x) - X(sizes[i - 1].x));
  const double width = std::max(0.85 * gap, 1.5);
  for (const auto& [x, size] : sizes) {
    const double height = (kLaneHeight - 10) * size / largest;
    marks_ += Box(X(x) - width / 2, height_ - kBelow - height, width, height);
  }
  marks_ +=
      fmt::format("<g class=small>{}</g>", Text(left_ - 2, height_ - kBelow - 4, "end", title));
}

void Chart::Remark(double y, std::string_view text) {
  marks_ += Text(kWidth - kLaneWidth - 10, Y(y) + 4.5, "end", text);
}

void Chart::Key(std::string_view label, std::string_view style) {
  marks_ +=
      fmt::format(R"(<circle class="{}" cx="{:.1f}" cy="11" r="4.5"/>)", style, next_key_ + 5);
  marks_ += Text(next_key_ + 15, 15.5, "start", label);
  next_key_ += 26 + WidthOf(label);
}

void Chart::Diagonal() {
  const double low = std::max(x_.low, y_.low);
  const double high = std::min(x_.high, y_.high);
  if (low < high) Segment({low, low}, {high, high}, "guide");
}

void Chart::GuideAtX(double x) { Segment({x, y_.low}, {x, y_.high}, "guide"); }

void Chart::GuideAtY(double y) { Segment({x_.low, y}, {x_.high, y}, "guide"); }

std::string Chart::Figure(std::string_view title, std::string_view caption) const {
  return fmt::format(
      "<figure><h3>{0}</h3><svg role=img aria-label=\"{0}\" viewBox=\"0 0 {1} {2}\">\n"
      "{3}</svg>{4}</figure>\n",
      Escape(title), kWidth, height_, marks_, Note(caption));
}

}  // namespace renewfit::html
