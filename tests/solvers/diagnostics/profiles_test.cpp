#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>

#include "engine/predict/columns/predict.h"
#include "solvers/diagnostics/number_line.h"
#include "solvers/diagnostics/spread.h"
#include "tests/support/ranks.h"
#include "tests/support/small_tables.h"
#include "tests/support/table_fit.h"
#include "tests/support/threads.h"

namespace renewfit {
namespace {

CovariateProfiles ProfilesOf(const ModelSpec& spec, const Table& table,
                             const Collective& ranks = Collective::Alone()) {
  return test::TableFit(spec, table, {}, ranks).Check({.table = &table}).pictures.profiles;
}

std::vector<std::string> NamesOf(const CovariateProfiles& profiles) {
  std::vector<std::string> names;
  for (const CovariateProfile& profile : profiles.covariates) names.push_back(profile.name);
  return names;
}

// The typical row as a user would write it down, once for each point of `varied`.
Table TypicalRows(const CovariateProfiles& profiles, const CovariateProfile& varied) {
  const size_t size = varied.points.size();
  std::vector<Column> columns = {
      test::Numbers("years", std::vector(size, profiles.typical_exposure))};
  for (const CovariateProfile& profile : profiles.covariates) {
    std::vector<double> values;
    std::vector<std::string> levels;
    for (size_t i = 0; i < size; ++i) {
      const ProfilePoint& point = profile.points[&profile == &varied ? i : profile.typical];
      values.push_back(point.value);
      levels.push_back(point.level);
    }
    columns.push_back(profile.is_factor ? test::Labels(profile.name, levels)
                                        : test::Numbers(profile.name, values));
  }
  return test::TableOf(columns);
}

TEST(Profiles, AreThePredictionsForTheTypicalRow) {
  const Table table = test::PortfolioTable(2000);
  const ModelSpec bent{.family = "weibull",
                       .formula = "events ~ ns(x8, 3) + I(x8 > 1) + x1 * f1 + I(x1 * x8)",
                       .exposure_column = "years",
                       .ancillary = {{"shape", "~ I(f1 == \"b\")"}}};
  const ModelSpec truncated{.family = "gamma",
                            .formula = "I(events + 1) ~ poly(x8, 2) + x1 + f1",
                            .exposure_column = "years",
                            .censor_at = 5,
                            .zero_truncated = true};
  const ModelSpec smooth{
      .family = "negbin1", .formula = "events ~ s(x8) + x1 + f1", .exposure_column = "years"};
  ModelSpec zeros = smooth;
  zeros.family = "poisson";
  zeros.zero_inflation = "~ x8";
  for (const ModelSpec& spec : {bent, truncated, smooth, zeros}) {
    const test::TableFit study(spec, table);
    const CovariateProfiles found = study.Check({.table = &table}).pictures.profiles;
    ASSERT_THAT(NamesOf(found), testing::ElementsAre("x8", "x1", "f1"));
    AppliedModel model{study.model, study.built.recipe, study.fit.AsWarmStart().names,
                       study.fit.Values(), study.fit.covariance};
    model.runaways = study.fit.Runaways();
    for (const CovariateProfile& profile : found.covariates) {
      const size_t size = profile.points.size();
      std::vector<double> means(size), variances(size), errors(size);
      PredictRows(model, TypicalRows(found, profile), {.std_error = true}, 0, size,
                  std::array{means.data(), variances.data(), errors.data()});
      for (size_t i = 0; i < size; ++i) {
        const ProfilePoint& point = profile.points[i];
        EXPECT_NEAR(point.expected.estimate / means[i], 1, 1e-8) << profile.name;
        EXPECT_NEAR(point.expected.std_error / errors[i], 1, 1e-6) << profile.name;
        EXPECT_NEAR(point.relativity.estimate,
                    means[i] / means[profile.is_factor ? 0 : profile.typical], 1e-8);
      }
    }
  }
}

// A Poisson fit to one factor gives each level its own rate, whose log has the variance 1 / events.
TEST(Profiles, RelativitiesOfOneFactorHaveAClosedForm) {
  const Table table = test::TableOf(
      {test::Numbers("y", {1, 3, 2, 5, 0, 0}), test::Labels("g", {"a", "a", "b", "b", "c", "c"}),
       test::Numbers("t", {1, 2, 0.5, 1, 9, 8}), test::Numbers("w", {2, 1, 3, 1, 1, 1})});
  const ModelSpec exposed{
      .family = "poisson", .formula = "y ~ g", .exposure_column = "t", .weights = "w"};
  const ModelSpec offset{.family = "poisson", .formula = "y ~ g + offset(log(t))", .weights = "w"};
  for (const ModelSpec& spec : {exposed, offset}) {
    const CovariateProfiles found = ProfilesOf(spec, table);
    const CovariateProfile& g = found.covariates.at(0);
    EXPECT_EQ(g.typical, 0U);
    EXPECT_NEAR(found.typical_exposure, 8, 1e-12);
    const ProfilePoint& b = g.points.at(1);
    EXPECT_NEAR(b.expected.estimate, 8 * 11 / 2.5, 1e-5);
    EXPECT_NEAR(b.relativity.estimate, (11 / 2.5) / (5 / 4.0), 1e-6);
    // The fit takes its information just before its last step.
    const double error = b.relativity.std_error / b.relativity.estimate;
    EXPECT_NEAR(error, std::sqrt(1 / 11.0 + 1 / 5.0), 1e-4);
    EXPECT_NEAR(std::log(b.relativity.upper / b.relativity.estimate), 1.959964 * error, 1e-6);
    EXPECT_EQ(b.means.exposure, 2.5);
    EXPECT_EQ(b.means.observed, 11 / 2.5);
    EXPECT_NEAR(b.means.std_error, std::sqrt(11) / 2.5, 1e-6);
    const ProfilePoint& without_events = g.points.at(2);
    EXPECT_EQ(without_events.relativity.estimate, 0);
    EXPECT_THAT(without_events.relativity.upper, testing::IsNan());
    EXPECT_EQ(without_events.means.exposure, 17);
  }
}

TEST(Profiles, AVariableOfOtherColumnsIsACovariateItself) {
  const Table table = test::PortfolioTable(1000);
  const test::TableFit study(
      {.family = "poisson", .formula = "events ~ I(x1 - x2) + cut(x8, 3) + factor(round(x3))"},
      table);
  const CovariateProfiles found = study.Check({.table = &table}).pictures.profiles;
  ASSERT_THAT(NamesOf(found),
              testing::ElementsAre("I(x1 - x2)", "cut(x8, 3)", "factor(round(x3))"));
  const CovariateProfile& number = found.covariates[0];
  EXPECT_NEAR(std::log(number.points[0].relativity.estimate),
              study.fit.coefficients[1].value *
                  (number.points[0].value - number.points[number.typical].value),
              1e-9);
  EXPECT_NEAR(std::log(found.covariates[1].points.at(2).relativity.estimate),
              study.fit.coefficients[3].value, 1e-9);
}

TEST(Profiles, WhatCollinearColumnsLeaveOpenHasNoValue) {
  Table table = test::PortfolioTable(1000);
  table.columns.push_back(table.Find("x1")->Renamed("twin"));
  const CovariateProfiles found =
      ProfilesOf({.family = "poisson", .formula = "events ~ x1 + twin + x8"}, table);
  ASSERT_THAT(NamesOf(found), testing::ElementsAre("x1", "x8"));
  EXPECT_THAT(found.covariates[0].points[0].expected.estimate, testing::IsNan());
  EXPECT_THAT(found.covariates[0].points[0].relativity.estimate, testing::IsNan());
  EXPECT_GT(found.covariates[1].points[0].expected.lower, 0);
}

TEST(Profiles, ASmoothByAFactorHasACurveForEachLevel) {
  std::vector<double> counts, values;
  std::vector<std::string> levels;
  for (int row = 0; row < 400; ++row) {
    values.push_back(row / 2 % 20);
    levels.emplace_back(row % 2 == 0 ? "rising" : "falling");
    counts.push_back(std::round(100 * std::exp((row % 2 == 0 ? 0.05 : -0.05) * values.back())));
  }
  const CovariateProfiles found =
      ProfilesOf({.family = "poisson", .formula = "y ~ s(x, by = g)"},
                 test::TableOf({test::Numbers("y", counts), test::Numbers("x", values),
                                test::Labels("g", levels)}));
  ASSERT_THAT(NamesOf(found), testing::UnorderedElementsAre("g", "x", "x"));
  for (const CovariateProfile& profile : found.covariates) {
    if (profile.is_factor) continue;
    const double last = 100 * std::exp((profile.where == "g = rising" ? 0.05 : -0.05) * 19);
    EXPECT_NEAR(profile.points.back().expected.estimate, last, 1) << profile.where;
    EXPECT_EQ(profile.points.back().means.observed, std::round(last));
    EXPECT_EQ(profile.points.back().means.exposure, 10);
  }
}

TEST(Profiles, AMissingBendIsFound) {
  const Table table = test::PortfolioTable(20'000);
  const CovariateProfiles found = ProfilesOf(
      {.family = "weibull", .formula = "events ~ I(x8^2) + x7", .exposure_column = "years"}, table);
  EXPECT_LT(found.covariates.at(0).misfit_p, 1e-20);
  EXPECT_GT(found.covariates.at(1).misfit_p, 0.01);
}

TEST(Profiles, RanksAndThreadsAgree) {
  const ModelSpec spec{
      .family = "weibull", .formula = "events ~ ns(x8, 3) + f4", .exposure_column = "years"};
  const auto numbers = [&](const Table& table, const Collective& ranks) {
    std::vector<double> all;
    for (const CovariateProfile& profile : ProfilesOf(spec, table, ranks).covariates) {
      for (const ProfilePoint& at : profile.points) {
        all.insert(all.end(), {at.value, at.expected.upper, at.means.exposure});
      }
      for (const GroupMeans& group : profile.groups) all.push_back(group.observed);
    }
    return all;
  };
  const auto alone = [&] { return numbers(test::PortfolioTable(3000), Collective::Alone()); };
  const std::vector<double> expected = test::OnThreads(1, alone);
  EXPECT_EQ(test::OnThreads(3, alone), expected);
  test::RunOnRanks(3, [&](const Collective& ranks) {
    const size_t starts[] = {0, 1000, 1000, 3000};
    const size_t first = starts[ranks.rank()];
    EXPECT_THAT(numbers(test::PortfolioTable(starts[ranks.rank() + 1] - first, first), ranks),
                testing::Pointwise(testing::DoubleNear(1e-5), expected));
  });
}

TEST(Profiles, ASampleStandsForAllRows) {
  const size_t size = kMostRowsCheckedWhole + 50'000;
  std::vector<double> counts(size), groups(size);
  for (size_t row = 0; row < size; ++row) {
    groups[row] = row < size / 10 ? 2 : row % 2;
    counts[row] = groups[row] == 2 ? 0 : 1 + 2 * groups[row];
  }
  const Table table = test::TableOf({test::Numbers("y", counts), test::Numbers("g", groups)});
  const std::vector<ProfilePoint> points =
      ProfilesOf({.family = "poisson", .formula = "y ~ factor(g)"}, table).covariates.at(0).points;
  EXPECT_EQ(points.at(1).means.observed, 3);
  EXPECT_NEAR(points[1].means.exposure / size, 0.45, 0.01);
  EXPECT_NEAR(points.at(2).means.exposure / size, 0.1, 0.01);
}

TEST(NumberLine, TakesFewValuesAsTheyAreAndRoundsMany) {
  const NumberLine few(std::vector{3.0, -1.0, 3.0, 0.25});
  EXPECT_THAT(few.points(), testing::ElementsAre(-1, 0.25, 3));
  EXPECT_EQ(few.Nearest(1.6), 1U);
  EXPECT_EQ(few.Nearest(1.7), 2U);

  std::vector<double> values = {1e12};  // A stray value does not stretch the line.
  for (int i = 0; i <= 3000; ++i) values.push_back(i / 1000.0);
  const NumberLine many(values);
  EXPECT_EQ(many.points().at(5), 0.3);
  EXPECT_EQ(many.points().back(), 2.95);
  EXPECT_EQ(many.Nearest(1e12), many.points().size() - 1);

  for (double& value : values) value = std::exp(3 * std::min(value, 3.0));
  EXPECT_TRUE(NumberLine(values).logarithmic());
}

TEST(Spread, WeighsLevelsByTheirExposure) {
  std::vector<double> relativities = {0, NAN, 0, NAN, NAN}, exposures(5, 50);
  for (int level = 20; level >= 1; --level) {
    relativities.push_back(level);
    exposures.push_back(level == 18 ? 21 : 1);
  }
  const RelativitySpread spread = SpreadOf(
      relativities, exposures, [&](size_t level) { return ProfilePoint{relativities[level]}; });
  EXPECT_EQ(spread.without_events, 2U);
  EXPECT_THAT(spread.quantiles, testing::ElementsAre(2, 10, 18, 18, 18));
  std::vector<double> extremes;
  for (const ProfilePoint& point : spread.extremes) extremes.push_back(point.value);
  EXPECT_THAT(extremes, testing::ElementsAre(1, 2, 3, 4, 5, 6, 15, 16, 17, 18, 19, 20));
}

}  // namespace
}  // namespace renewfit
