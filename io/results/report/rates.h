// Observed against predicted rates, as several figures draw them.
#pragma once

#include <span>
#include <string>

#include "io/results/report/chart.h"

namespace renewfit::html {

// What the rates of the pictures are, and what their groups are measured in.
std::string RateTitle(const FitPictures& pictures);
std::string ExposureTitle(const FitPictures& pictures);

// The observed rate, with two standard errors either way.
Interval ObservedInterval(const GroupMeans& group);
// An axis that holds those, and the predicted rates.
ChartAxis AxisOfRates(std::string title, std::span<const GroupMeans> groups);
// Draws both at each group's place on the horizontal axis, and adds their keys.
void DrawRates(std::span<const GroupMeans> groups, std::string_view predicted, Chart& chart);

inline constexpr const char* kObservedKey = "Observed \u00b1 2 s.e.";

}  // namespace renewfit::html
