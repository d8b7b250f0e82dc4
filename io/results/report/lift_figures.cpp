#include <fmt/format.h>

#include <algorithm>

#include "io/results/report/html.h"
#include "io/results/report/rates.h"
#include "io/results/report/sections.h"

namespace renewfit::html {
namespace {

// Its labels lie at the positions 0 to 9.
Chart ChartOfTenths(std::string title, const ChartAxis& y) {
  return {{std::move(title), 0, 0, {"1", "2", "3", "4", "5", "6", "7", "8", "9", "10"}}, y};
}

std::string LiftFigure(const FitPictures& pictures) {
  const std::vector<GroupMeans>& tenths = pictures.deciles;
  Chart chart = ChartOfTenths("Tenth, by predicted rate", AxisOfRates(RateTitle(pictures), tenths));
  DrawRates(tenths, "Predicted", chart);
  std::string caption =
      "A model that ranks well rises steeply, and one that predicts well passes through the "
      "points.";
  if (tenths.front().observed > 0) {
    caption += fmt::format(" The highest group has {} times the observed rate of the lowest.",
                           Significant(tenths.back().observed / tenths.front().observed, 3));
  }
  return chart.Figure("Lift chart", caption);
}

std::string LorenzFigure(const FitPictures& pictures) {
  const Lift& lift = pictures.lift;
  if (lift.model.points.empty()) return "";
  Chart chart({pictures.has_exposure ? "Share of the exposure, lowest rates first"
                                     : "Share of the rows, lowest predictions first",
               0, 1},
              {"Share of the events", 0, 1});
  chart.Diagonal();
  chart.Key("This model", "s0");
  chart.Line(lift.model.points, "s0");
  if (!lift.poisson.points.empty()) {
    chart.Line(lift.poisson.points, "s1");
    chart.Key("Poisson", "s1");
  }
  const std::string rival =
      lift.poisson.points.empty()
          ? ""
          : fmt::format(", against {} for the Poisson fit", Fixed(lift.poisson.gini.estimate, 3));
  return chart.Figure(
      "Lorenz curve",
      fmt::format("The Gini index, twice the area between the curve and the diagonal, is {} "
                  "(standard error {}){}. Higher is better, and 0 is no better than chance.",
                  Fixed(lift.model.gini.estimate, 3), Fixed(lift.model.gini.std_error, 3), rival));
}

// Over the Poisson fit's rate, since two good models' own rates are too close to tell apart.
std::string DoubleLiftFigure(const FitPictures& pictures) {
  std::vector<GroupMeans> tenths = pictures.lift.double_lift;
  std::erase_if(tenths, [](const GroupMeans& tenth) { return !(tenth.poisson > 0); });
  if (tenths.size() < 2) return "";
  for (GroupMeans& tenth : tenths) {
    for (double* rate : {&tenth.observed, &tenth.predicted, &tenth.std_error})
      *rate /= tenth.poisson;
  }
  ChartAxis y = AxisOfRates("Rate over the Poisson's", tenths);
  y.Cover(1);
  Chart chart = ChartOfTenths("Tenth, by this model's rate over the Poisson's", y);
  chart.Line({{{0, 1}, {9, 1}}}, "s1");
  DrawRates(tenths, "This model", chart);
  chart.Key("Poisson", "s1");
  return chart.Figure("Double lift chart",
                      "The two fits disagree most at either end. The better one is that whose line "
                      "the points follow.");
}

std::string BaselineTable(const SavedModel& model, const FitPictures& pictures) {
  if (pictures.baselines.empty()) return "";
  const bool borrowed = pictures.baselines[0].borrows_predictor;
  const bool by_aic = !std::isnan(pictures.baselines[0].aic());
  const bool by_rows = !std::isnan(pictures.baselines[0].lead.estimate);
  ReportTable table{"Lead over the baselines", "A positive lead favours this model.", {"Over the"}};
  if (by_aic) table.header.emplace_back("In AIC");
  if (by_rows) table.header.insert(table.header.end(), {"In log-likelihood", "Std. error"});
  for (const BaselineFit& baseline : pictures.baselines) {
    std::vector<std::string>& row = table.rows.emplace_back(1, FamilyTitle(baseline.family));
    if (by_aic) row.push_back(Fixed(baseline.aic() - model.aic(), 1));
    if (by_rows) {
      row.insert(row.end(), {Fixed(baseline.lead.estimate, 1), Fixed(baseline.lead.std_error, 1)});
    }
  }
  if (by_rows) table.note += " The log-likelihood is that of the rows of these charts.";
  table.note += borrowed ? " The baselines have this model's predictor as their one covariate. To "
                           "fit them in full, list them under model.family."
                         : " The baselines have the same rows and the same main formula.";
  return TitledTable(table);
}

}  // namespace

std::string LiftSection(const SavedModel& model, const FitPictures& pictures) {
  const Lift& lift = pictures.lift;
  std::string text =
      fmt::format("On {} of the {}.", CheckedRowsText(lift.extent),
                  lift.held_out ? "holdout, which the fit did not see"
                                : "fit, which flatter it; inference.holdout gives a fair test");
  const ModelSpec& spec = model.config.model;
  if (spec.censor_at || !spec.censored.empty()) {
    text += " A censored count stands at its mean under this model, which favours it.";
  }
  if (!spec.subject.empty()) {
    text +=
        " Each row is predicted without its subject's history, and the errors on this page's "
        "charts of observed rates take rows as independent.";
  }
  const std::string figures =
      pictures.deciles.size() < 2
          ? ""
          : LiftFigure(pictures) + LorenzFigure(pictures) + DoubleLiftFigure(pictures);
  return CardGrid("How well it tells risks apart", lift.extent.rows > 0 ? text : "",
                  figures + BaselineTable(model, pictures));
}

}  // namespace renewfit::html
