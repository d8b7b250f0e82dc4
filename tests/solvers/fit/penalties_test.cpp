// Smooths and the elastic net.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "engine/formula/variables/smooth.h"
#include "engine/likelihood/likelihood.h"
#include "solvers/net/elastic_net.h"
#include "tests/solvers/fit/fitting.h"
#include "tests/support/ranks.h"
#include "tests/support/tables.h"

namespace renewfit::test {
namespace {

TEST(Smooth, HasColumnsThatAreOrthonormalInRoughness) {
  constexpr size_t kPoints = 4001;
  constexpr double kStep = 1.0 / (kPoints - 1);
  std::vector<double> grid(kPoints);
  for (size_t i = 0; i < kPoints; ++i) grid[i] = 10 + 5 * kStep * static_cast<double>(i);
  const VariableRecipe recipe{.knots = {10, 10.5, 12, 12.5, 14, 15}};
  const std::vector<Column> columns =
      ComputeSmooth({.transform = Transform::kSmooth, .wanted = 4}, recipe,
                    Column::Numeric("x", grid), {RowSet(kPoints), kPoints});
  const auto bend = [&](size_t j, size_t i) {
    return (columns[j].At(i - 1) - 2 * columns[j].At(i) + columns[j].At(i + 1)) / (kStep * kStep);
  };
  for (size_t a = 0; a < columns.size(); ++a) {
    for (size_t b = 0; b <= a; ++b) {
      double integral = 0;
      for (size_t i = 1; i + 1 < kPoints; ++i) integral += bend(a, i) * bend(b, i) * kStep;
      EXPECT_NEAR(integral, a == b && a > 0 ? 1 : 0, 1e-4) << a << " and " << b;
    }
  }
}

TEST(Smooth, FindsACurveAndLeavesALineStraight) {
  const Study study({.family = "weibull", .formula = "y ~ x + offset(0.5 * sin(7 * u))"},
                    {{"scale:x", 0.3}, {"shape:(Intercept)", -0.2}}, 8000);
  const FitResult fit = FitTo(study, {.family = "weibull", .formula = "y ~ s(x) + s(u, k = 15)"});
  ASSERT_EQ(fit.status, FitStatus::kConverged) << WarningsOf(fit);
  EXPECT_LT(fit.smooths[0].effective_degrees, 2.5);
  EXPECT_THAT(fit.smooths[1].effective_degrees, testing::AllOf(testing::Gt(6), testing::Lt(11)));
  EXPECT_NEAR(fit.Degrees(),
              2 + fit.smooths[0].effective_degrees + fit.smooths[1].effective_degrees, 1e-9);
  const Coefficient& shape = Named(fit, "shape:(Intercept)");
  EXPECT_NEAR(shape.value, -0.2, 3 * shape.std_error);

  // The log-likelihood is without the penalty, and about that of the true curve.
  const Model model = ResolveModel({.family = "weibull", .formula = "y ~ s(x) + s(u, k = 15)"});
  const Frame frame = BuildFrame(model, study.table).frame;
  EXPECT_NEAR(Likelihood(model, frame).Evaluate(fit.Values(), 0)->value, fit.log_likelihood, 1e-5);
  const FitResult truth = FitTo(study, {.family = "weibull", .formula = "y ~ x + sin(7 * u)"});
  EXPECT_NEAR(fit.log_likelihood, truth.log_likelihood, 12);
}

TEST(Smooth, BendsWhereASkewedCovariateHasItsRows) {
  const Study study({.family = "poisson", .formula = "y ~ offset(0.5 + 0.6 * sin(1.5 * x))"}, {},
                    4000);
  const auto fit = [&](const std::string& term) {
    return FitTo(study, {.family = "poisson", .formula = "y ~ " + term});
  };
  const double line = fit("x").log_likelihood;
  const double gain = fit("sin(1.5 * x)").log_likelihood - line;
  for (const char* term : {"s(exp(2.5 * x))", "s(-exp(2.5 * x))", "s(ifelse(u < 0.001, 99999, x))"})
    EXPECT_GT(fit(term).log_likelihood - line, 0.5 * gain) << term;
}

TEST(Smooth, KeepsEarlierKnotsOnlyIfTheyCoverTheRows) {
  const Study study = WeibullStudy(1000);
  const Model model = ResolveModel({.family = "poisson", .formula = "y ~ s(u)"});
  for (const auto& [where, kept] : {std::pair("u < 0.3", false), {"u < 0.995", true}}) {
    const Recipe earlier = BuildFrame(model, study.table, {.where = where}).recipe;
    EXPECT_EQ(
        BuildFrame(model, study.table, {.earlier = earlier}).recipe.variables == earlier.variables,
        kept);
  }
}

TEST(Smooth, GivesEachLevelItsOwnCurveAndSmoothness) {
  const Study study({.family = "poisson", .formula = "y ~ offset(1 + (g == \"b\") * sin(7 * u))"},
                    {}, 4000);
  const FitResult fit = FitTo(study, {.family = "poisson", .formula = "y ~ s(u, by = g)"});
  ASSERT_EQ(fit.smooths.size(), 3);
  EXPECT_EQ(fit.smooths[1].name, "rate:s(u):gb");
  EXPECT_GT(fit.smooths[1].effective_degrees, 6);
  EXPECT_LT(std::max(fit.smooths[0].effective_degrees, fit.smooths[2].effective_degrees), 3.5);
  EXPECT_THAT(FailureOf([&] { FitTo(study, {.family = "poisson", .formula = "y ~ s(w)"}); }),
              testing::HasSubstr("only 3 distinct values"));
}

FitResult FitNet(const Table& table, const ModelSpec& spec,
                 const Collective& ranks = Collective::Alone()) {
  const Model model = ResolveModel(spec);
  return FitElasticNet(model, BuildFrame(model, table, {}, ranks).frame, {}, table.rows_before);
}

// The slope of the mean log-likelihood must balance the penalty, in every coefficient.
TEST(ElasticNet, MeetsTheConditionsOfItsOptimum) {
  const Study study = WeibullStudy(3000);
  const std::vector<std::string> columns = {"x", "z", "u", "w"};
  for (const auto& [family, alpha] :
       {std::pair("weibull", 1.0), {"gamma", 0.5}, {"lognormal", 0.0}}) {
    SCOPED_TRACE(family);
    constexpr double kLambda = 0.04;
    const ModelSpec spec{.family = family,
                         .formula = "y ~ x + z + u + w",
                         .exposure_column = "t",
                         .penalty = ElasticNet{alpha, kLambda}};
    const FitResult fit = FitNet(study.table, spec);
    ASSERT_EQ(fit.status, FitStatus::kConverged) << WarningsOf(fit);
    EXPECT_TRUE(fit.covariance.empty());
    const Model model = ResolveModel(spec);
    const Frame frame = BuildFrame(model, study.table).frame;
    const Sums sums = Likelihood(model, frame).Evaluate(fit.Values(), 1).value();
    EXPECT_NEAR(sums.value, fit.log_likelihood, 1e-5);
    EXPECT_NEAR(sums.gradient.front() / 3000, 0, 1e-6);
    EXPECT_NEAR(sums.gradient.back() / 3000, 0, 1e-6);
    for (size_t j = 1; j <= columns.size(); ++j) {
      const std::vector<double> values = study.Get(columns[j - 1]);
      const auto column = Eigen::ArrayXd::Map(values.data(), std::ssize(values));
      const double spread = std::sqrt((column - column.mean()).square().mean());
      const double value = fit.coefficients[j].value * spread;
      const double pull = sums.gradient[j] / 3000 / spread - kLambda * (1 - alpha) * value;
      EXPECT_NEAR(pull, value == 0 ? 0 : std::copysign(kLambda * alpha, value),
                  (value == 0 ? kLambda * alpha : 0) + 1e-6)
          << columns[j - 1];
    }
    if (alpha == 1) {
      EXPECT_EQ(fit.Nonzero(fit.Values()), 1);
      EXPECT_EQ(fit.Degrees(), 3);
    }
  }
}

TEST(ElasticNet, WithoutAPenaltyEqualsThePlainFitAlsoAtALimit) {
  const Study study({.family = "weibull", .formula = "y ~ x"},
                    {{"scale:x", 0.3}, {"shape:(Intercept)", 0.4}}, 1000);
  for (const char* formula : {"y ~ x + g", "y ~ x + g | h"}) {
    ModelSpec spec{.family = "negbin", .formula = formula};
    const FitResult plain = FitTo(study, spec);
    spec.penalty = {1, 0};
    const FitResult fit = FitNet(study.table, spec);
    EXPECT_EQ(fit.status, FitStatus::kBoundary);
    EXPECT_NEAR(fit.log_likelihood, plain.log_likelihood, 1e-5);
    EXPECT_NEAR(Named(fit, "rate:x").value, Named(plain, "rate:x").value, 1e-5);
  }
}

TEST(ElasticNet, ChoosesLambdaByCrossValidationOnAnyNumberOfRanks) {
  const Study study = WeibullStudy(1500);
  ModelSpec spec{.family = "weibull",
                 .formula = "y ~ x + z + g + h",
                 .exposure_column = "t",
                 .penalty = ElasticNet{.folds = 5}};
  const FitResult fit = FitNet(study.table, spec);
  ASSERT_EQ(fit.path.size(), 100);
  EXPECT_EQ(fit.Nonzero(fit.path[1].values), 1);
  EXPECT_NEAR(Named(fit, "scale:x").value, 0.3, 0.08);
  EXPECT_LT(fit.Nonzero(fit.Values()), 25);
  EXPECT_LT(fit.path[fit.chosen].loss, std::min(fit.path.front().loss, fit.path.back().loss));
  // Rows that were left out are fitted worse than the fit's own, by about its degrees of freedom.
  EXPECT_NEAR(fit.path.back().loss * 1500 + fit.path.back().log_likelihood, 50, 25);

  RunOnRanks(2, [&](const Collective& ranks) {
    Table share{.rows = 750, .rows_before = size_t{750} * ranks.rank()};
    for (const Column& column : study.table.columns)
      share.columns.push_back(column.Slice(share.rows_before, share.rows));
    EXPECT_NEAR(FitNet(share, spec, ranks).log_likelihood, fit.log_likelihood, 1e-5);
  });
  spec.penalty->lambda = fit.path[40].lambda;
  EXPECT_NEAR(FitNet(study.table, spec).log_likelihood, fit.path[40].log_likelihood, 0.02);
}

}  // namespace
}  // namespace renewfit::test
