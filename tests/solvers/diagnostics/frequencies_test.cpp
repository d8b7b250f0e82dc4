#include <algorithm>
#include <numeric>

#include "engine/base/errors.h"
#include "tests/support/ranks.h"
#include "tests/support/table_fit.h"

namespace renewfit {
namespace {

using test::Numbers;
using test::PortfolioTable;
using test::TableFit;

// The numbers of children in Baker and Kharrat's paper.
const std::vector<double> kWomen = {76, 239, 483, 228, 118, 44, 30, 10, 8, 3, 3, 1};

TableFit Births(const std::string& family) {
  std::vector<double> children(kWomen.size());
  std::iota(children.begin(), children.end(), 0);
  return {{.family = family, .formula = "y ~ 1", .weights = "w"},
          test::TableOf({Numbers("y", children), Numbers("w", kWomen)})};
}

ModelSpec TrueSpec() {
  return {.family = "weibull",
          .formula = "events ~ x1 + x2 + x3 + x4 + x5 + x6 + x7 + x8 + f1 + f2 + f3 + f4",
          .exposure_column = "years"};
}

void ExpectNoMisfit(const Diagnostics& found) {
  ASSERT_TRUE(found.goodness && found.goodness->conditional_moment);
  EXPECT_GT(found.goodness->conditional_moment->p, 0.001);
  for (const FrequencyCell& cell : found.goodness->cells) {
    EXPECT_NEAR(cell.observed, cell.expected, 4 * std::sqrt(cell.expected)) << cell.Label();
  }
  ASSERT_EQ(found.pictures.deciles.size(), 10U);
  for (const GroupMeans& group : found.pictures.deciles) {
    EXPECT_NEAR(group.observed, group.predicted, 4 * group.std_error);
  }
  ASSERT_GT(found.pictures.residual_quantiles.size(), 30U);
  for (const PlotPoint& point : found.pictures.residual_quantiles) {
    EXPECT_NEAR(point.x, point.y, std::abs(point.x) < 2.5 ? 0.08 : 0.6);
  }
}

TEST(Frequencies, PearsonMatchesThePublishedValues) {
  const std::vector<std::tuple<std::string, double, double, int>> published = {
      {"poisson", 126.16, 0.01, 6},
      {"weibull", 111.79, 0.01, 5},
      {"gamma", 115.53, 0.01, 5},
      {"gengamma", 87.29, 0.5, 4}};  // The paper's fit has a discretisation error.
  for (const auto& [family, statistic, tolerance, degrees] : published) {
    const GoodnessOfFit found = Births(family).Check({{0, 1, 2, 3, 4, 5, 6, 7}}).goodness.value();
    EXPECT_NEAR(found.pearson.statistic, statistic, tolerance) << family;
    EXPECT_EQ(found.pearson.degrees_of_freedom, degrees);
    EXPECT_EQ(found.cells.back().observed, 25);
  }
}

TEST(Frequencies, DefaultCellsExpectFiveRows) {
  const GoodnessOfFit found = Births("poisson").Check().goodness.value();
  EXPECT_EQ(found.cells.back().Label(), "7+");
  EXPECT_NEAR(found.pearson.statistic, 126.16, 0.01);
}

TEST(Frequencies, WeightsEqualRepeatedRows) {
  std::vector<double> children;
  for (size_t m = 0; m < kWomen.size(); ++m) children.insert(children.end(), kWomen[m], m);
  const Diagnostics repeated =
      TableFit({.family = "weibull", .formula = "y ~ 1"}, test::TableOf({Numbers("y", children)}))
          .Check();
  const Diagnostics weighted = Births("weibull").Check();
  EXPECT_NEAR(weighted.goodness.value().conditional_moment.value().statistic,
              repeated.goodness.value().conditional_moment.value().statistic, 1e-3);
  ASSERT_EQ(weighted.pictures.residual_quantiles.size(),
            repeated.pictures.residual_quantiles.size());
  EXPECT_NEAR(weighted.pictures.residual_quantiles.at(5).x,
              repeated.pictures.residual_quantiles.at(5).x, 1e-4);
}

TEST(Frequencies, TheTrueModelPassesAndPoissonFails) {
  const Table table = PortfolioTable(20'000);
  const Diagnostics found = TableFit(TrueSpec(), table).Check();
  ExpectNoMisfit(found);
  ModelSpec spec = TrueSpec();
  spec.family = "poisson";
  const TableFit poisson(spec, table);
  const Diagnostics wrong = poisson.Check();
  EXPECT_LT(wrong.goodness.value().conditional_moment.value().p, 1e-20);
  ASSERT_EQ(found.pictures.baselines.size(), 2U);
  EXPECT_NEAR(found.pictures.baselines[0].log_likelihood, poisson.fit.log_likelihood, 1e-6);
  EXPECT_NEAR(found.pictures.baselines[0].expected[0], wrong.pictures.cells[0].expected, 1e-3);
}

TEST(Frequencies, CensoringAndTruncationAreHonoured) {
  Table table = PortfolioTable(20'000);
  ModelSpec spec = TrueSpec();
  spec.zero_truncated = true;
  spec.censor_at = 4;
  const Diagnostics found =
      TableFit(spec, table, {}, Collective::Alone(), {.where = "events > 0"}).Check();
  ExpectNoMisfit(found);
  EXPECT_EQ(found.goodness.value().cells.front().Label(), "1");
  EXPECT_EQ(found.goodness.value().cells.back().Label(), "4+");

  std::vector<double> counts, flags;
  for (size_t row = 0; row < table.rows; ++row) {
    const double limit = 1 + row % 7;
    counts.push_back(std::min(table.columns.back().At(row), limit));
    flags.push_back(counts.back() == limit ? 1 : 0);
  }
  table.columns.back() = Numbers("events", counts);
  table.columns.push_back(Numbers("capped", flags));
  spec = TrueSpec();
  spec.censored = "capped";
  ExpectNoMisfit(TableFit(spec, table).Check());
}

TEST(Frequencies, RowsSetAsideCountAsZeros) {
  const Table table = test::TableOf({Numbers("y", {0, 1, 2, 3, 0, 0}),
                                     test::Labels("g", {"a", "a", "a", "a", "b", "b"}),
                                     Numbers("w", {1, 1, 1, 1, 2, 5})});
  const TableFit study({.family = "poisson", .formula = "y ~ g", .weights = "w"}, table);
  const FrequencyCell zeros = study.Check({.cells = {0, 1}, .pictures = false}).goodness->cells[0];
  EXPECT_EQ(zeros.observed, 8);
  EXPECT_NEAR(zeros.expected, 7 + 4 * std::exp(-1.5), 1e-6);
}

TEST(Frequencies, ALevelWithoutLaterEventsExpectsOneAtMost) {
  const Table table = test::TableOf({Numbers("y", {0, 1, 2, 3, 5, 0}),
                                     test::Labels("g", {"a", "a", "a", "a", "a", "b"}),
                                     Numbers("w", {9, 8, 7, 6, 5, 20})});
  const TableFit study(
      {.family = "poisson", .formula = "y ~ g", .weights = "w", .first = {{"rate", "~ 1"}}}, table);
  const double later = std::exp(study.fit.coefficients[0].value);
  const double first = std::exp(study.fit.coefficients.back().value);
  const double any = -std::expm1(-first);
  const double one = first * (std::exp(-first) - std::exp(-later)) / (later - first);
  const Diagnostics found = study.Check({.cells = {0, 1, 2}});
  EXPECT_NEAR(found.goodness.value().cells[1].expected, 35 * one + 20 * any, 1e-7);
  EXPECT_NEAR(found.goodness.value().cells[2].expected, 35 * (any - one), 1e-7);
  EXPECT_NEAR(found.pictures.deciles.at(0).predicted, any, 1e-9);
  const TableFit poisson({.family = "poisson", .formula = "y ~ g", .weights = "w"}, table);
  EXPECT_NEAR(found.pictures.baselines.at(0).log_likelihood, poisson.fit.log_likelihood, 1e-7);
  EXPECT_NEAR(found.pictures.baselines[0].expected[0], 20 + 35 * std::exp(-65.0 / 35), 1e-4);
}

TEST(Frequencies, ALargeTableIsSampledUnlessAllRowsAreAskedFor) {
  const TableFit study(TrueSpec(), PortfolioTable(kMostRowsCheckedWhole + 1));
  const auto total = [](const Diagnostics& found) {
    double sum = 0;
    for (const FrequencyCell& cell : found.goodness.value().cells) sum += cell.observed;
    return sum;
  };
  const Diagnostics sampled = study.Check();
  ExpectNoMisfit(sampled);
  EXPECT_TRUE(sampled.extent.sampled);
  EXPECT_EQ(total(sampled), sampled.extent.rows);
  const Diagnostics whole = study.Check({.all_rows = true});
  EXPECT_FALSE(whole.extent.sampled);
  EXPECT_TRUE(whole.pictures.extent.sampled);
  EXPECT_EQ(total(whole), kMostRowsCheckedWhole + 1);
}

TEST(Frequencies, RanksAgreeWithOneProcess) {
  const Diagnostics alone = TableFit(TrueSpec(), PortfolioTable(6000)).Check();
  test::RunOnRanks(3, [&](const Collective& ranks) {
    const size_t starts[] = {0, 1000, 1000, 6000};
    const size_t first = starts[ranks.rank()];
    const Diagnostics shared =
        TableFit(TrueSpec(), PortfolioTable(starts[ranks.rank() + 1] - first, first), {}, ranks)
            .Check();
    EXPECT_NEAR(shared.goodness.value().conditional_moment.value().statistic,
                alone.goodness.value().conditional_moment.value().statistic, 1e-4);
    EXPECT_NEAR(shared.effects.back().average.estimate, alone.effects.back().average.estimate,
                1e-6);
    EXPECT_NEAR(shared.pictures.lift.model.gini.estimate, alone.pictures.lift.model.gini.estimate,
                1e-6);
  });
}

TEST(Frequencies, BadCellsAreRefusedEarlyAndLoseNothingLate) {
  const TableFit study = Births("poisson");
  EXPECT_THAT(test::MessageOf<ConfigError>([&] {
                CheckCells(study.model, {0, 3, 2}, "key");
              }),
              testing::HasSubstr("key: the counts at which cells start must ascend"));
  const Diagnostics found = Diagnose(study.model, study.built, study.fit, {{3, 2}});
  EXPECT_FALSE(found.goodness);
  EXPECT_EQ(found.warnings.size(), 1U);
  EXPECT_FALSE(found.pictures.hazard.empty());
}

TEST(Holdout, ScoresOtherRowsByTheirWeights) {
  const TableFit study = Births("poisson");
  Frame rows = study.built.frame;
  rows.rows = RowSet(2);
  const double rate = std::exp(study.fit.coefficients[0].value);
  const HoldoutScore score = study.Check({.holdout = rows}).holdout.value();
  EXPECT_EQ(score.rows, 2U);
  EXPECT_NEAR(score.log_score, -rate + 239 * std::log(rate) / 315, 1e-9);
  EXPECT_NEAR(score.std_error, std::log(rate) * std::sqrt(76.0 * 239 / 314) / 315, 1e-8);
}

}  // namespace
}  // namespace renewfit
