#include "io/results/report/rates.h"

#include <algorithm>

namespace renewfit::html {

std::string RateTitle(const FitPictures& pictures) {
  return pictures.has_exposure ? "Events per exposure" : "Mean count";
}

std::string ExposureTitle(const FitPictures& pictures) {
  return pictures.has_exposure ? "Exposure" : "Rows";
}

Interval ObservedInterval(const GroupMeans& group) {
  return {group.observed, group.std_error, std::max(group.observed - 2 * group.std_error, 0.0),
          group.observed + 2 * group.std_error};
}

ChartAxis AxisOfRates(std::string title, std::span<const GroupMeans> groups) {
  ChartAxis axis{std::move(title)};
  std::vector<Interval> observed;
  for (const GroupMeans& group : groups) {
    axis.Cover(group.predicted);
    observed.push_back(ObservedInterval(group));
  }
  axis.Cover(observed);
  return axis;
}

void DrawRates(std::span<const GroupMeans> groups, std::string_view predicted, Chart& chart) {
  std::vector<PlotPoint> line;
  line.reserve(groups.size());
  for (const GroupMeans& group : groups) line.push_back({group.place, group.predicted});
  chart.Line(line, "s0");
  for (const GroupMeans& group : groups) {
    const Interval observed = ObservedInterval(group);
    chart.Segment({group.place, observed.lower}, {group.place, observed.upper}, "ink");
    chart.Dot({group.place, observed.estimate}, "ink");
  }
  chart.Key(kObservedKey, "ink");
  chart.Key(predicted, "s0");
}

}  // namespace renewfit::html
