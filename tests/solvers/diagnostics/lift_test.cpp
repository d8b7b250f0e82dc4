#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>

#include "engine/model/frame/apply.h"
#include "engine/predict/columns/predict.h"
#include "solvers/diagnostics/pictures.h"
#include "tests/support/small_tables.h"
#include "tests/support/table_fit.h"

namespace renewfit {
namespace {

ModelSpec RatedSpec(const std::string& family) {
  return {.family = family, .formula = "events ~ x8 + x7 + f4", .exposure_column = "years"};
}

struct Policy {
  double exposure, count, mean, log_likelihood;
};

std::vector<Policy> PoliciesOf(const test::TableFit& study, const Table& table) {
  const AppliedModel model{study.model, study.built.recipe, study.fit.AsWarmStart().names,
                           study.fit.Values()};
  std::vector<double> means(table.rows), variances(table.rows), terms(table.rows);
  PredictRows(model, table, {.log_likelihood = true}, 0, table.rows,
              std::array{means.data(), variances.data(), terms.data()});
  std::vector<Policy> policies(table.rows);
  for (size_t row = 0; row < table.rows; ++row) {
    policies[row] = {table.Find("years")->At(row), table.Find("events")->At(row), means[row],
                     terms[row]};
  }
  return policies;
}

// The chance that an event has a higher predicted rate than a moment of exposure, less the chance
// that it has a lower one.
double GiniByPairs(std::span<const Policy> policies) {
  double balance = 0, total = 0;
  for (const Policy& a : policies) {
    for (const Policy& b : policies) {
      const double gap = a.mean / a.exposure - b.mean / b.exposure;
      balance += a.count * b.exposure * (gap > 0 ? 1 : gap < 0 ? -1 : 0);
      total += a.count * b.exposure;
    }
  }
  return balance / total;
}

TEST(Lift, OnAHoldoutItIsThatOfThePredictions) {
  const Table table = test::PortfolioTable(2000);
  const Table held = test::PortfolioTable(200, 5000);
  const test::TableFit study(RatedSpec("weibull"), table);
  const FitPictures found =
      study.Check({.holdout = ApplyRecipe(study.model, study.built.recipe, held).observed})
          .pictures;
  const std::vector<Policy> own = PoliciesOf(study, held);
  const std::vector<Policy> poisson = PoliciesOf({RatedSpec("poisson"), table}, held);
  EXPECT_TRUE(found.lift.held_out);
  EXPECT_NEAR(found.lift.model.gini.estimate, GiniByPairs(own), 1e-9);
  EXPECT_NEAR(found.lift.poisson.gini.estimate, GiniByPairs(poisson), 1e-9);

  double jackknife = 0, lead = 0, exposure = 0;
  std::vector<size_t> order;
  for (size_t row = 0; row < own.size(); ++row) {
    std::vector<Policy> others = own;
    others.erase(others.begin() + row);
    jackknife += std::pow(GiniByPairs(others) - found.lift.model.gini.estimate, 2);
    lead += own[row].log_likelihood - poisson[row].log_likelihood;
    exposure += own[row].exposure;
    order.push_back(row);
  }
  EXPECT_NEAR(found.lift.model.gini.std_error / std::sqrt(jackknife), 1, 0.03);
  EXPECT_NEAR(found.baselines.at(0).lead.estimate, lead, 1e-5);

  std::ranges::sort(order, {}, [&](size_t row) { return own[row].mean / poisson[row].mean; });
  Policy tenth{};
  for (size_t i = 0; tenth.exposure + own[order[i]].exposure / 2 < exposure / 10; ++i) {
    tenth.exposure += own[order[i]].exposure;
    tenth.count += own[order[i]].count;
    tenth.mean += poisson[order[i]].mean;
  }
  EXPECT_NEAR(found.lift.double_lift.at(0).observed, tenth.count / tenth.exposure, 1e-12);
  EXPECT_NEAR(found.lift.double_lift[0].poisson, tenth.mean / tenth.exposure, 1e-6);
}

// Half of the exposure has a fifth of the events.
TEST(Lift, EqualRisksStayTogetherAndWeightsRepeatRows) {
  const ModelSpec spec{.family = "poisson", .formula = "y ~ g", .exposure_column = "t"};
  ModelSpec weighted = spec;
  weighted.weights = "w";
  const Table repeated = test::TableOf({test::Numbers("y", {0, 0, 2, 1, 1, 1, 5}),
                                        test::Numbers("g", {0, 0, 0, 1, 1, 1, 1}),
                                        test::Numbers("t", {0.7, 0.7, 0.6, 0.3, 0.3, 0.3, 1.1})});
  const Table counted =
      test::TableOf({test::Numbers("y", {0, 2, 1, 5}), test::Numbers("g", {0, 0, 1, 1}),
                     test::Numbers("t", {0.7, 0.6, 0.3, 1.1}), test::Numbers("w", {2, 1, 3, 1})});
  const FitPictures one = test::TableFit(spec, repeated).Check().pictures;
  const FitPictures other = test::TableFit(weighted, counted).Check().pictures;
  EXPECT_NEAR(one.lift.model.gini.estimate, 0.5 - 0.2, 1e-12);
  EXPECT_NEAR(other.lift.model.gini.estimate, 0.5 - 0.2, 1e-12);
  EXPECT_NEAR(other.lift.model.gini.std_error, one.lift.model.gini.std_error, 1e-12);
  ASSERT_EQ(other.deciles.size(), 2U);
  EXPECT_NEAR(other.deciles[1].observed, 4, 1e-12);
  EXPECT_THAT(other.lift.model.points,
              testing::Contains(testing::FieldsAre(testing::DoubleNear(0.5, 1e-12),
                                                   testing::DoubleNear(0.2, 1e-12))));
}

TEST(Lift, TheScaleOfSamplingWeightsChangesNothing) {
  Table table = test::PortfolioTable(500);
  table.columns.push_back(test::Numbers("w", std::vector(table.rows, 1000.0)));
  ModelSpec spec = RatedSpec("weibull");
  spec.weights = "w";
  spec.weights_kind = WeightsKind::kSampling;
  const FitPictures heavy = test::TableFit(spec, table).Check().pictures;

  const test::TableFit plain(RatedSpec("weibull"), table);
  const FitPictures unweighted = plain.Check().pictures;
  EXPECT_NEAR(heavy.lift.model.gini.std_error, unweighted.lift.model.gini.std_error, 1e-6);
  EXPECT_NEAR(heavy.deciles.at(3).std_error, unweighted.deciles.at(3).std_error, 1e-6);
  EXPECT_NEAR(heavy.baselines.at(0).lead.estimate,
              plain.fit.log_likelihood - unweighted.baselines.at(0).log_likelihood, 1e-4);
  EXPECT_THAT(heavy.baselines[0].aic(), testing::IsNan());
}

TEST(Path, ColumnsHaveTheirStandardDeviations) {
  const Table table =
      test::TableOf({test::Numbers("y", {0, 2, 1, 5}), test::Numbers("x", {1, 3, 3, 1}),
                     test::Labels("g", {"a", "a", "a", "b"})});
  const test::TableFit study({.family = "poisson", .formula = "y ~ x + g"}, table);
  EXPECT_THAT(ColumnDeviations(OnAllRows(study.model, study.built, study.fit)),
              testing::Pointwise(testing::DoubleNear(1e-12), {0.0, 1.0, std::sqrt(3) / 4}));
}

}  // namespace
}  // namespace renewfit
