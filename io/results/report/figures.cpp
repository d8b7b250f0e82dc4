#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "io/results/report/chart.h"
#include "io/results/report/html.h"
#include "io/results/report/sections.h"

namespace renewfit::html {
namespace {

// The root of the frequency per count, so that a wider cell makes no step.
double RootHeight(const FrequencyCell& cell, double frequency) {
  return std::sqrt(frequency / (cell.last.value_or(cell.first) - cell.first + 1));
}

// The model's curve over the cells, then each baseline's.
using Curves = std::vector<std::vector<PlotPoint>>;

Curves CurvesOfFamilies(const FitPictures& pictures, ChartAxis& y,
                        double (*height)(const FrequencyCell& cell, double expected)) {
  Curves curves(1 + pictures.baselines.size());
  for (size_t c = 0; c < curves.size(); ++c) {
    for (size_t k = 0; k < pictures.cells.size(); ++k) {
      const FrequencyCell& cell = pictures.cells[k];
      const double expected = c == 0 ? cell.expected : pictures.baselines[c - 1].expected[k];
      curves[c].push_back({static_cast<double>(k), height(cell, expected)});
      y.Cover(curves[c].back().y);
    }
  }
  return curves;
}

void DrawFamilies(const FitPictures& pictures, const Curves& curves, Chart& chart) {
  chart.Key("This model", "s0");
  for (size_t b = 0; b < pictures.baselines.size(); ++b) {
    const std::string& family = pictures.baselines[b].family;
    const char* style = family == "poisson" ? "s1" : "s2";
    chart.Line(curves[b + 1], style);
    chart.Key(FamilyTitle(family), style);
  }
  chart.Line(curves[0], "s0");
  for (const PlotPoint& point : curves[0]) chart.Dot(point, "s0");
}

std::string RootogramCaption(const FitPictures& pictures) {
  std::string caption =
      "Observed bars hang from the model's curve. One that ends below zero marks a count that is "
      "more common than the model expects.";
  if (std::ranges::any_of(pictures.cells, [](auto& cell) { return cell.last > cell.first; })) {
    caption += " Wide cells show the frequency per count.";
  }
  if (std::ranges::any_of(pictures.baselines, &BaselineFit::borrows_predictor)) {
    caption += " The other families have this model's predictor as their one covariate.";
  }
  return caption;
}

std::string Rootogram(const FitPictures& pictures) {
  const std::vector<FrequencyCell>& cells = pictures.cells;
  if (cells.empty()) return "";
  ChartAxis x{"Count"}, y{"Square root of frequency"};
  y.Cover(0);
  const Curves curves = CurvesOfFamilies(pictures, y, RootHeight);
  for (size_t k = 0; k < cells.size(); ++k) {
    x.labels.push_back(cells[k].Label());
    y.Cover(curves[0][k].y - RootHeight(cells[k], cells[k].observed));
  }
  Chart chart(x, y);
  for (size_t k = 0; k < cells.size(); ++k) {
    const PlotPoint top = curves[0][k];
    chart.Bar(top.x, k == 0 ? 1 : top.x - 1, top.y - RootHeight(cells[k], cells[k].observed), top.y,
              fmt::format("{}: observed {}, expected {}", x.labels[k], Fixed(cells[k].observed, 0),
                          Fixed(cells[k].expected, 1)));
  }
  chart.Segment({-0.6, 0}, {cells.size() - 0.4, 0}, "axis");
  DrawFamilies(pictures, curves, chart);
  return chart.Figure("Rootogram", RootogramCaption(pictures));
}

// On many rows the rootogram's curves lie on top of each other, and this still tells them apart.
std::string MisfitFigure(const FitPictures& pictures) {
  const std::vector<FrequencyCell>& cells = pictures.cells;
  if (cells.empty()) return "";
  ChartAxis x{"Count"}, y{"Excess, in standard errors", -2, 2};
  for (const FrequencyCell& cell : cells) x.labels.push_back(cell.Label());
  const Curves curves =
      CurvesOfFamilies(pictures, y, [](const FrequencyCell& cell, double expected) {
        return 2 * (std::sqrt(cell.observed) - std::sqrt(expected));
      });
  Chart chart(x, y);
  for (const double band : {-2, 2}) chart.GuideAtY(band);
  DrawFamilies(pictures, curves, chart);
  return chart.Figure("Misfit by count",
                      "Twice the root of the observed frequency less twice that of the expected. A "
                      "family that fits stays mostly between the dashed lines.");
}

std::string HazardFigure(const ModelSpec& spec, const FitPictures& pictures) {
  if (pictures.hazard.empty()) return "";
  ChartAxis x{"Time waited, in units of exposure", 0}, y{"Events per unit of exposure", 0};
  for (const auto* curve : {&pictures.hazard, &pictures.first_hazard}) {
    for (const PlotPoint& point : *curve) {
      x.Cover(point.x);
      y.Cover(point.y);
    }
  }
  Chart chart(x, y);
  chart.Line(pictures.hazard, "s0");
  if (!pictures.first_hazard.empty()) {
    chart.Line(pictures.first_hazard, "s1");
    chart.Key("First wait", "s1");
    chart.Key("Later waits", "s0");
  }
  const bool frailty = spec.frailty == Frailty::kGamma || spec.family.starts_with("negbin");
  return chart.Figure(
      "Fitted hazard",
      fmt::format(
          "For the average row{}{}. A falling hazard means that events come in clusters, and "
          "a rising one that they are evenly spaced. The Poisson's is flat.",
          spec.zero_inflation.empty() ? "" : " that is no structural zero",
          frailty ? ", at a frailty of 1" : ""));
}

std::string QuantileFigure(const FitPictures& pictures) {
  if (pictures.residual_quantiles.empty()) return "";
  ChartAxis x{"Normal quantile"}, y{"Quantile residual"};
  for (const PlotPoint& point : pictures.residual_quantiles) {
    x.Cover(point.x);
    y.Cover(point.y);
  }
  Chart chart(x, y);
  chart.Diagonal();
  for (const PlotPoint& point : pictures.residual_quantiles) chart.Dot(point, "s0");
  return chart.Figure("Residual Q-Q plot",
                      "Randomised quantile residuals are normal under the right model. Points "
                      "above the line at the right mean more large counts than it expects.");
}

}  // namespace

std::string FamilyTitle(const std::string& family) {
  static const std::map<std::string, std::string> titles = {
      {"poisson", "Poisson"},
      {"negbin", "Negative binomial"},
      {"negbin1", "Linear-variance negative binomial"},
      {"weibull", "Weibull"},
      {"gamma", "Gamma"},
      {"gengamma", "Generalised gamma"},
      {"lognormal", "Lognormal"},
      {"burr", "Burr"},
      {"custom", "Custom-law"}};
  const auto title = titles.find(family);
  return title == titles.end() ? family : title->second;
}

std::string FitFigures(const ModelSpec& spec, const FitPictures& pictures) {
  // Sampling weights give the frequencies other errors than the misfit is measured in.
  return Rootogram(pictures) + (spec.has_sampling_weights() ? "" : MisfitFigure(pictures)) +
         HazardFigure(spec, pictures) + QuantileFigure(pictures);
}

}  // namespace renewfit::html
