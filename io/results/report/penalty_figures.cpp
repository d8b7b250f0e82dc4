#include <fmt/format.h>

#include <algorithm>

#include "io/results/report/chart.h"
#include "io/results/report/html.h"
#include "io/results/report/sections.h"

namespace renewfit::html {
namespace {

ChartAxis AxisOfLambdas(const FitResult& fit) {
  ChartAxis axis{.title = "Lambda", .logarithmic = true};
  for (const PathPoint& point : fit.path) axis.Cover(point.lambda);
  return axis;
}

struct CoefficientPath {
  size_t index = 0;
  double size = 0;  // At the chosen lambda; where that is 0, less the later it enters.
  std::vector<PlotPoint> points;
};

// Of the coefficients that are ever other than 0, largest first. A constant column has none.
std::vector<CoefficientPath> PathsOf(const FitResult& fit, std::span<const double> deviations) {
  std::vector<CoefficientPath> paths;
  for (size_t i = 0; i < deviations.size(); ++i) {
    if (!fit.coefficients[i].penalised) continue;
    CoefficientPath path{i};
    for (const PathPoint& point : fit.path) {
      path.points.push_back({point.lambda, point.values[i] * deviations[i]});
    }
    const auto zeros = std::ranges::count(path.points, 0.0, &PlotPoint::y);
    const double chosen = std::abs(path.points[fit.chosen].y);
    path.size = chosen > 0 ? chosen : -static_cast<double>(zeros);
    if (zeros < std::ssize(fit.path)) paths.push_back(std::move(path));
  }
  std::ranges::stable_sort(paths, std::greater(), &CoefficientPath::size);
  return paths;
}

std::string PathFigure(const FitResult& fit, std::span<const double> deviations) {
  constexpr size_t kMostPaths = 60;
  constexpr std::array kStyles = {"s0 solid", "s1 solid", "s2 solid"};
  constexpr std::array kColours = {"blue", "orange", "green"};
  const std::vector<CoefficientPath> all = PathsOf(fit, deviations);
  if (all.empty()) return "";
  const std::span paths(all.data(), std::min(all.size(), kMostPaths));
  ChartAxis y{"Standardised coefficient", 0, 0};
  for (const CoefficientPath& path : paths) {
    for (const PlotPoint& point : path.points) y.Cover(point.y);
  }
  Chart chart(AxisOfLambdas(fit), y);
  chart.GuideAtX(fit.path[fit.chosen].lambda);
  std::vector<std::string> named;
  for (size_t k = paths.size(); k-- > 0;) {
    chart.Line(paths[k].points, k < kStyles.size() ? kStyles[k] : "faint");
    if (k >= kStyles.size()) continue;
    named.insert(named.begin(),
                 fmt::format("{} ({})", fit.coefficients[paths[k].index].name, kColours[k]));
  }
  return chart.Figure(
      "Path of the coefficients",
      fmt::format("Each times the standard deviation of its column{}. The largest are {}.",
                  paths.size() < all.size()
                      ? fmt::format(", for {} of {}", paths.size(), Fixed(all.size(), 0))
                      : "",
                  fmt::join(named, ", ")));
}

std::string CrossValidationFigure(const FitResult& fit) {
  const PathPoint& chosen = fit.path[fit.chosen];
  if (std::isnan(chosen.loss)) return "";
  ChartAxis y{"Loss on rows left out"};
  std::vector<double> lambdas;
  std::vector<Interval> losses;
  std::vector<PlotPoint> line;
  for (const PathPoint& point : fit.path) {
    lambdas.push_back(point.lambda);
    losses.push_back({point.loss, point.loss_std_error, point.loss - point.loss_std_error,
                      point.loss + point.loss_std_error});
    line.push_back({point.lambda, point.loss});
  }
  y.Cover(losses);
  Chart chart(AxisOfLambdas(fit), y);
  chart.Band(lambdas, losses);
  chart.Line(line, "s0");
  chart.GuideAtX(chosen.lambda);
  chart.Dot({chosen.lambda, chosen.loss}, "s0");
  return chart.Figure("Cross-validation",
                      "Minus the mean log-likelihood of each fold under a fit to the others, with "
                      "one standard error either way. Lower is better.");
}

}  // namespace

std::string PenaltySection(const FitResult& fit, const FitPictures& pictures) {
  if (fit.path.size() < 2) return "";
  return CardGrid(
      "The penalty",
      fmt::format("The dashed line marks this fit's lambda of {}. The numbers are in path.csv.",
                  Significant(fit.path[fit.chosen].lambda, 3)),
      PathFigure(fit, pictures.column_deviations) + CrossValidationFigure(fit));
}

}  // namespace renewfit::html
