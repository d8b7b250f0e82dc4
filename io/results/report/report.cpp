#include "io/results/report/report.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/config/config.h"
#include "io/results/report/html.h"
#include "io/results/report/sections.h"

namespace renewfit::html {
namespace {

std::string AboutFrequencies(const GoodnessOfFit& goodness, const CheckedRows& checked) {
  const double p = goodness.JointP();
  if (std::isnan(p)) return "";
  const std::string sample = checked.sampled ? ", on " + CheckedRowsText(checked) : "";
  if (p >= kMisfitLevel) {
    const double other = goodness.conditional_moment.value_or(goodness.pearson).p;
    return std::fmin(other, goodness.pearson.p) >= kMisfitLevel
               ? fmt::format("The frequencies of the counts show no misfit{}.", sample)
               : fmt::format("One of two tests finds a misfit in the frequencies{}.", sample);
  }
  const std::string evidence = (p < 1e-4 ? "p < 0.0001" : "p = " + PValue(p)) + sample;
  const FrequencyCell& worst = goodness.WorstCell();
  return fmt::format(
      "The frequencies of the counts depart from the model ({}), most at {}: {} rows where it "
      "expects {}.",
      evidence, worst.Label(), Fixed(worst.observed, 0), Fixed(worst.expected, 1));
}

ReportTable FrequencyTable(const GoodnessOfFit& goodness, const CheckedRows& checked) {
  ReportTable table{"Frequencies",
                    fmt::format("On {}.", CheckedRowsText(checked)),
                    {"Count", "Observed", "Expected"}};
  const bool tested = !std::isnan(goodness.pearson.statistic);
  if (tested) {
    table.header.emplace_back("Residual");
    table.note += " The residual is the difference over the root of the expected number.";
  }
  for (const FrequencyCell& cell : goodness.cells) {
    const bool whole = std::abs(cell.observed - std::round(cell.observed)) < 1e-6;
    table.rows.push_back({cell.Label(), Fixed(cell.observed, whole ? 0 : 1),
                          Fixed(cell.expected, 1),
                          Fixed((cell.observed - cell.expected) / std::sqrt(cell.expected), 2)});
    table.rows.back().resize(table.header.size());
  }
  return table;
}

ReportTable FitTestTable(const GoodnessOfFit& goodness, const CheckedRows& checked) {
  ReportTable table{
      "Tests of the frequencies",
      fmt::format(
          "On {}. With covariates or censoring, Pearson's p is only a guide{}.",
          CheckedRowsText(checked),
          goodness.conditional_moment ? "; the conditional-moment test allows for both" : ""),
      {"Test", "Chi-squared", "df", "p"}};
  const auto add = [&](const std::string& name, const ChiSquaredTest& test) {
    table.rows.push_back(
        {name, Fixed(test.statistic, 2), Fixed(test.degrees_of_freedom, 0), PValue(test.p)});
  };
  add("Pearson", goodness.pearson);
  if (goodness.conditional_moment) add("Conditional moment", *goodness.conditional_moment);
  return table;
}

ReportTable HoldoutTable(const HoldoutScore& score) {
  return {"Holdout",
          "The log score is the mean log-likelihood of rows that the fit did not see. Higher is "
          "better.",
          {"Rows", "Log-likelihood", "Log score", "Std. error"},
          {{Fixed(score.rows, 0), Fixed(score.log_likelihood, 2), Fixed(score.log_score, 5),
            Fixed(score.std_error, 5)}}};
}

std::string ChecksOfFit(const SavedModel& model, const Diagnostics& diagnostics) {
  const FitPictures& pictures = diagnostics.pictures;
  std::string cards = FitFigures(model.config.model, pictures);
  std::string tests;
  if (diagnostics.goodness && !std::isnan(diagnostics.goodness->pearson.statistic)) {
    tests = TitledTable(FitTestTable(*diagnostics.goodness, diagnostics.extent));
  }
  if (diagnostics.holdout) tests += TitledTable(HoldoutTable(*diagnostics.holdout));
  if (diagnostics.goodness) {
    cards += fmt::format("<div class=tall>{}</div>",
                         TitledTable(FrequencyTable(*diagnostics.goodness, diagnostics.extent)));
  }
  if (!tests.empty()) cards += fmt::format("<div>{}</div>", tests);
  std::string text;
  if (diagnostics.goodness && model.fit.status != FitStatus::kNotConverged) {
    text = AboutFrequencies(*diagnostics.goodness, diagnostics.extent);
  }
  if (pictures.extent.sampled) {
    text += fmt::format(" These pictures rest on {}, spread over the {} that were fitted.",
                        CheckedRowsText(pictures.extent), Fixed(model.tally.used, 0));
  }
  return CardGrid("How well it fits the counts", text, cards);
}

// One row for each value, under its dotted key.
void ListSettings(const Setting& setting, const std::string& key, ReportTable& table) {
  constexpr size_t kMostItemsListed = 12;
  if (setting.kind == Setting::Kind::kScalar) table.rows.push_back({key, setting.text});
  if (setting.kind == Setting::Kind::kMap) {
    for (const Setting& entry : setting.children) {
      ListSettings(entry, key.empty() ? entry.key : key + "." + entry.key, table);
    }
    return;
  }
  for (size_t i = 0; i < std::min(setting.children.size(), kMostItemsListed); ++i) {
    ListSettings(setting.children[i], key, table);
  }
  if (setting.children.size() > kMostItemsListed) {
    table.rows.push_back(
        {key, fmt::format("and {} more", setting.children.size() - kMostItemsListed)});
  }
}

void ListRows(const RowTally& tally, ReportTable& table) {
  const auto add = [&](const std::string& name, size_t rows) {
    if (rows > 0) table.rows.push_back({name, Fixed(rows, 0)});
  };
  add("Rows read", tally.read);
  add("Left out by data.where", tally.filtered);
  add("Left out for missing values", tally.missing);
  for (const auto& [column, rows] : tally.missing_by_column) add("Missing in " + column, rows);
  add("Left out for a weight of 0", tally.zero_weight);
  add("Left out for an exposure of 0", tally.zero_exposure);
  add("Rows used", tally.used);
  add("Separated, or in levels without events", tally.set_aside);
}

// The rows, the solver, the timings and the resolved config.
std::string RunSection(const SavedModel& model) {
  const FitResult& fit = model.fit;
  ReportTable run{"Run"};
  ListRows(model.tally, run);
  run.rows.insert(run.rows.end(),
                  {{"Iterations", Fixed(fit.iterations, 0)},
                   {"Passes over the rows", Fixed(fit.passes, 0)},
                   {"Distance from the optimum", Significant(fit.distance, 2) + " standard errors"},
                   {"Probabilities", fit.probabilities.method},
                   {"Threads", Fixed(model.threads, 0)},
                   {"Program", "renewfit " + model.version},
                   {"Finished", model.created}});
  for (const auto& [step, seconds] : model.timings) {
    run.rows.push_back({"Time: " + step, Fixed(seconds, 3) + " s"});
  }
  ReportTable config{"Config"};
  ListSettings(ResolvedSettings(model.config), "", config);
  return CardGrid("How the fit was run", "", TitledTable(run) + TitledTable(config));
}

}  // namespace
}  // namespace renewfit::html

namespace renewfit {

std::string FormatReport(const SavedModel& model, const Diagnostics& diagnostics,
                         std::span<const ReportTable> tables) {
  const ModelSpec& spec = model.config.model;
  const std::string title = html::FamilyTitle(spec.family) + " count regression" +
                            (spec.zero_inflation.empty() ? "" : " with zero inflation");
  std::string body =
      fmt::format("<h1>{}</h1><code>{}</code>\n", html::Escape(title), html::Escape(spec.formula));
  body += html::VerdictSection(model, diagnostics) + html::CoefficientSection(model, diagnostics);
  for (const ReportTable& table : tables) body += html::TitledTable(table);
  body += html::PenaltySection(model.fit, diagnostics.pictures);
  body += html::CovariateSection(model, diagnostics.pictures);
  body += html::LiftSection(model, diagnostics.pictures);
  body += html::ChecksOfFit(model, diagnostics) + html::RunSection(model);
  return html::Page(title, body);
}

}  // namespace renewfit
