#include "io/results/report/tables.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/text/text.h"

namespace renewfit {
namespace {

// In ASCII and without separators, since scripts read the terminal's tables too.
std::string Decimals(double value, int decimals) {
  return std::isnan(value) ? "-" : fmt::format("{:.{}f}", value, decimals);
}

std::string FiveDigits(double value) {
  return std::isnan(value) ? "-" : fmt::format("{:#.5g}", value);
}

// Effective degrees of freedom are seldom whole.
std::string DegreesText(double degrees) {
  return Decimals(degrees, degrees == std::round(degrees) ? 0 : 2);
}

void AddSentence(ReportTable& table, const std::string& sentence) {
  if (table.note.find(sentence) != std::string::npos) return;
  table.note += (table.note.empty() ? "" : " ") + sentence;
}

// Adds a row of `labels`, the statistic, its degrees of freedom and p.
template <typename Test>
void AddTestRow(ReportTable& table, std::vector<std::string> labels, const Test& test) {
  if constexpr (requires { test.note; }) {
    if (!test.note.empty()) {
      AddSentence(table, fmt::format("{}: {}.", fmt::join(labels, ", "), test.note));
    }
  }
  const bool made = !std::isnan(test.statistic);
  labels.insert(labels.end(),
                {Decimals(test.statistic, 2), made ? std::to_string(test.degrees_of_freedom) : "-",
                 PlainPValue(test.p)});
  if constexpr (requires { test.boundary; }) {
    if (test.boundary && made) {
      labels[labels.size() - 2] += '*';
      AddSentence(table, "* At a boundary: p averages the tails for df and df - 1.");
    }
  }
  table.rows.push_back(std::move(labels));
}

std::string DescribeReplicates(const ReplicateTally& tally) {
  std::string text =
      fmt::format("{} replicates, of which {} failed", tally.replicates, tally.failed);
  for (const auto& [cause, count] : tally.failures) text += fmt::format("; {}: {}", count, cause);
  return text;
}

ReportTable RatioTable(const SavedModel& model) {
  ReportTable table{.title = "Likelihood-ratio tests",
                    .header = {"Test", "Against", "Statistic", "df", "p"}};
  const bool resampled = model.config.inference.test_bootstrap.has_value();
  if (resampled) table.header.emplace_back("Bootstrap p");
  for (const RatioTest& test : model.postestimation.inference.ratio_tests) {
    AddTestRow(table, {test.name, test.hypothesis}, test);
    if (resampled) table.rows.back().push_back(PlainPValue(test.bootstrap_p));
    if (test.bootstrap.replicates == 0) continue;
    AddSentence(table, fmt::format("{}: {}.", test.name, DescribeReplicates(test.bootstrap)));
  }
  if (model.config.inference.covariance == Covariance::kCluster) {
    AddSentence(table, "These tests take the rows as independent, whatever their clusters.");
  }
  return table;
}

// A term of one coefficient has its test in the coefficient table.
ReportTable WaldTable(const std::vector<WaldTest>& tests) {
  ReportTable table{.title = "Wald tests of terms with several coefficients",
                    .header = {"Term", "Statistic", "df", "p"}};
  for (const WaldTest& test : tests) {
    if (test.degrees_of_freedom > 1) AddTestRow(table, {test.term}, test);
  }
  return table;
}

ReportTable BootstrapTable(const SavedModel& model, const BootstrapSummary& summary) {
  const InferenceOptions& options = model.config.inference;
  const double tail = 50 * (1 - options.confidence_level);
  ReportTable table{
      .title = summary.type == BootstrapType::kParametric ? "Parametric bootstrap"
               : options.covariance == Covariance::kCluster
                   ? "Bootstrap of the clusters of " + options.cluster
                   : "Case bootstrap",
      .note = DescribeReplicates(summary.tally) + ". Intervals are percentiles.",
      .header = {"Coefficient", "Estimate", "Std. error", fmt::format("{:.6g}%", tail),
                 fmt::format("{:.6g}%", 100 - tail), "Replicates"}};
  for (size_t i = 0; i < summary.coefficients.size(); ++i) {
    const Coefficient& coefficient = model.fit.coefficients[i];
    if (coefficient.state != CoefficientState::kEstimated) continue;
    const BootstrapEstimate& found = summary.coefficients[i];
    table.rows.push_back({coefficient.name, FiveDigits(coefficient.value),
                          FiveDigits(found.std_error), FiveDigits(found.ci_lower),
                          FiveDigits(found.ci_upper), std::to_string(found.replicates)});
  }
  return table;
}

ReportTable RankingTable(const std::vector<RankedModel>& models) {
  ReportTable table{
      .title = "Models, best first",
      .header = {"Model", "Status", "Log-likelihood", "Behind", "df", "AIC", "AIC - best", "BIC"}};
  const RankedModel& best = models.at(0);
  const bool held_out = !std::isnan(best.holdout_log_score);
  if (held_out) table.header.emplace_back("Holdout score");
  for (const RankedModel& model : models) {
    table.rows.push_back({model.name, model.status, Decimals(model.log_likelihood, 4),
                          Decimals(best.log_likelihood - model.log_likelihood, 2),
                          model.failure.empty() ? DegreesText(model.degrees_of_freedom) : "-",
                          Decimals(model.aic, 2), Decimals(model.aic - best.aic, 2),
                          Decimals(model.bic, 2)});
    if (held_out) table.rows.back().push_back(Decimals(model.holdout_log_score, 6));
    if (!model.failure.empty())
      AddSentence(table, fmt::format("{}: {}.", model.name, model.failure));
  }
  return table;
}

void AddGoodnessTables(const GoodnessOfFit& goodness, const CheckedRows& checked,
                       std::vector<ReportTable>& tables) {
  const std::string rows =
      checked.sampled ? fmt::format(", in a sample of {} rows", checked.rows) : "";
  ReportTable cells{.title = "Frequencies" + rows, .header = {"Count", "Observed", "Expected"}};
  for (const FrequencyCell& cell : goodness.cells) {
    cells.rows.push_back({cell.Label(), Decimals(cell.observed, 1), Decimals(cell.expected, 1)});
  }
  tables.push_back(cells);
  if (std::isnan(goodness.pearson.statistic)) return;
  ReportTable tests{.title = "Goodness of fit" + rows, .header = {"Test", "Statistic", "df", "p"}};
  AddTestRow(tests, {"Pearson"}, goodness.pearson);
  if (goodness.conditional_moment) {
    AddTestRow(tests, {"Conditional moments"}, *goodness.conditional_moment);
  }
  tables.push_back(tests);
}

size_t CharacterCount(const std::string& text) {
  return std::ranges::count_if(text, [](char byte) { return (byte & 0xC0) != 0x80; });
}

}  // namespace

std::string PlainPValue(double p) { return p < 1e-4 ? "<0.0001" : Decimals(p, 4); }

std::string_view StateNote(CoefficientState state) {
  constexpr const char* kNotes[] = {"", "constant or collinear", "no events", "at its boundary"};
  return kNotes[static_cast<int>(state)];
}

std::vector<ReportTable> ComparisonTables(const Comparison& comparison) {
  std::vector<ReportTable> tables = {RankingTable(comparison.models)};
  ReportTable pairs{.title = "Likelihood-ratio tests of nested models",
                    .header = {"Model", "Against", "Statistic", "df", "p"}};
  for (const NestedPair& pair : comparison.tests) {
    AddTestRow(pairs, {pair.larger, pair.smaller}, pair.test);
  }
  if (!pairs.rows.empty()) tables.push_back(pairs);
  return tables;
}

std::vector<ReportTable> InferenceTables(const SavedModel& model) {
  const Postestimation& postestimation = model.postestimation;
  std::vector<ReportTable> tables = {RatioTable(model),
                                     WaldTable(postestimation.inference.wald_tests)};
  std::erase_if(tables, [](const ReportTable& table) { return table.rows.empty(); });
  if (const auto& summary = postestimation.inference.bootstrap) {
    tables.push_back(BootstrapTable(model, *summary));
  }
  if (postestimation.comparison) {
    std::ranges::move(ComparisonTables(*postestimation.comparison), std::back_inserter(tables));
  }
  return tables;
}

std::vector<ReportTable> DiagnosticsTables(const Diagnostics& diagnostics) {
  std::vector<ReportTable> tables;
  if (diagnostics.goodness) AddGoodnessTables(*diagnostics.goodness, diagnostics.extent, tables);
  if (const std::optional<HoldoutScore>& score = diagnostics.holdout) {
    tables.push_back({.title = "Holdout, apart from the rows above",
                      .header = {"Rows", "Log-likelihood", "Log score", "Std. error"},
                      .rows = {{std::to_string(score->rows), Decimals(score->log_likelihood, 4),
                                Decimals(score->log_score, 6), Decimals(score->std_error, 6)}}});
  }
  return tables;
}

std::string FormatAsText(const ReportTable& table) {
  std::vector<std::vector<std::string>> rows = table.rows;
  rows.insert(rows.begin(), table.header);
  std::vector<size_t> widths(table.header.size());
  for (std::vector<std::string>& row : rows) {
    for (size_t i = 0; i < row.size(); ++i) {
      row[i] = Printable(row[i]);
      widths[i] = std::max(widths[i], CharacterCount(row[i]));
    }
  }
  std::string text = '\n' + Printable(table.title) + '\n';
  for (const std::vector<std::string>& row : rows) {
    text += fmt::format("  {:<{}}", row[0], widths[0]);
    for (size_t i = 1; i < row.size(); ++i) text += fmt::format("   {:>{}}", row[i], widths[i]);
    text += '\n';
  }
  return table.note.empty() ? text : text + "  " + Printable(table.note) + '\n';
}

}  // namespace renewfit
