// Absorbed effects, large factors and random effects.
#include <fmt/format.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <Eigen/Cholesky>

#include "engine/table/levels/factor.h"
#include "tests/solvers/fit/fitting.h"
#include "tests/support/ranks.h"
#include "tests/support/tables.h"

namespace renewfit::test {
namespace {

using testing::HasSubstr;

// The column k has `levels` levels, whose effects have a standard deviation of 0.5 / sqrt(2).
Study GroupedStudy(size_t rows, int levels, const char* family = "weibull", unsigned seed = 1) {
  const bool shaped = std::string(family) == "weibull";
  Truth truth = {{shaped ? "scale:x" : "rate:x", 0.3}};
  if (shaped) truth["shape:(Intercept)"] = -0.2;
  const std::string formula = fmt::format(
      "y ~ x + offset(0.4 + 0.5 * sin(37 * floor(u * {})^2) + 0.3 * (g == \"b\"))", levels);
  Study study({.family = family, .formula = formula, .exposure_column = "t"}, truth, rows, seed);
  std::vector<double> level = study.Get("u");
  for (double& value : level) value = std::floor(value * levels);
  study.Set("k", level);
  return study;
}

ModelSpec WithFormula(ModelSpec spec, const std::string& formula) {
  spec.formula = formula;
  spec.exposure_column = "t";
  return spec;
}

// Every coefficient of `fit` but the first intercept, which is measured from another level.
void ExpectSameFit(const FitResult& fit, const FitResult& dense, size_t first = 1) {
  EXPECT_EQ(fit.status, dense.status) << WarningsOf(fit);
  EXPECT_NEAR(fit.log_likelihood, dense.log_likelihood, 1e-5);
  EXPECT_EQ(fit.degrees_of_freedom, dense.degrees_of_freedom);
  for (const Coefficient& own : std::span(fit.coefficients).subspan(first)) {
    const Coefficient& other = Named(dense, own.name);
    EXPECT_EQ(own.state, other.state) << own.name;
    if (own.state != CoefficientState::kEstimated) continue;
    EXPECT_NEAR(own.value, other.value, 0.01 * other.std_error) << own.name;
    EXPECT_NEAR(own.std_error, other.std_error, 0.002 * other.std_error) << own.name;
  }
}

TEST(Absorbed, EqualsFactorForEveryFamilyAndProcess) {
  const Study study = GroupedStudy(1500, 12);
  for (const ModelSpec& spec :
       std::vector<ModelSpec>{{.family = "poisson", .weights = "w"},
                              {.family = "negbin"},
                              {.family = "weibull", .ancillary = {{"shape", "~ z"}}},
                              {.family = "gamma", .process = Process::kEquilibrium},
                              {.family = "lognormal", .censor_at = 4},
                              {.family = "weibull", .first = {{"scale", "~ x"}}},
                              {.family = "poisson", .zero_inflation = "~ 1"}}) {
    SCOPED_TRACE(spec.family);
    ExpectSameFit(FitTo(study, WithFormula(spec, "y ~ x + z | k + g")),
                  FitTo(study, WithFormula(spec, "y ~ x + z + factor(k) + g")));
  }
}

TEST(Absorbed, HasTheRobustErrorsOfFactor) {
  const Study study = GroupedStudy(1500, 12);
  const ModelSpec spec{.family = "weibull", .weights = "w"};
  const Column cluster = AsFactor(*study.table.Find("h"), RowSet(study.table.rows));
  for (const FitOptions& options :
       {FitOptions{.covariance = Covariance::kSandwich},
        FitOptions{.covariance = Covariance::kCluster, .cluster = cluster}}) {
    ExpectSameFit(FitTo(study, WithFormula(spec, "y ~ x | k + g"), options),
                  FitTo(study, WithFormula(spec, "y ~ x + factor(k) + g"), options));
  }
}

TEST(Absorbed, CountInTheOptimismOfSamplingWeights) {
  const Study study = GroupedStudy(1500, 40);
  const ModelSpec spec{.family = "weibull", .weights = "w", .weights_kind = WeightsKind::kSampling};
  const FitOptions options{.covariance = Covariance::kSandwich};
  const double optimism =
      FitTo(study, WithFormula(spec, "y ~ x + factor(k) + g"), options).optimism;
  EXPECT_NEAR(FitTo(study, WithFormula(spec, "y ~ x | k + g"), options).optimism, optimism,
              0.05 * optimism);
}

// The intercept is then the mean of 100 drawn effects, whose standard deviation is 0.35.
TEST(Absorbed, LevelsThatAreClustersAddTheirSpreadToTheInterceptsError) {
  const Study study = GroupedStudy(5000, 100, "poisson");
  const Column cluster = AsFactor(*study.table.Find("k"), RowSet(study.table.rows));
  const FitResult fit = FitTo(study, WithFormula({.family = "poisson"}, "y ~ x | k"),
                              {.covariance = Covariance::kCluster, .cluster = cluster});
  EXPECT_NEAR(fit.coefficients[0].std_error, 0.035, 0.005);
  EXPECT_THAT(fit.warnings, testing::IsEmpty());
}

TEST(Absorbed, CountsRedundantLevelsAndDropsExplainedColumns) {
  Study study = GroupedStudy(1200, 12, "poisson");
  std::vector<double> period = study.Get("w");
  std::vector<double> cohort = study.Get("k");
  for (size_t i = 0; i < cohort.size(); ++i) cohort[i] -= period[i];
  study.Set("cohort", cohort);
  const ModelSpec spec{.family = "poisson", .weights = "w"};
  const std::vector<std::tuple<std::string, std::string, size_t>> cases = {
      {"k + I(k %% 3)", "factor(k) + factor(k %% 3)", 3},
      {"k + w + cohort", "factor(k) + factor(w) + factor(cohort)", 3},
      {"k^g + g:w", "factor(k) * g + g * factor(w)", 3}};
  for (const auto& [absorbed, columns, redundant] : cases) {
    SCOPED_TRACE(absorbed);
    const FitResult fit = FitTo(study, WithFormula(spec, "y ~ x + sin(k) | " + absorbed));
    EXPECT_EQ(fit.redundant_levels, redundant);
    EXPECT_EQ(Named(fit, "rate:sin(k)").state, CoefficientState::kAliased);
    const FitResult dense = FitTo(study, WithFormula(spec, "y ~ x + " + columns));
    EXPECT_NEAR(fit.log_likelihood, dense.log_likelihood, 1e-6);
    EXPECT_EQ(fit.degrees_of_freedom, dense.degrees_of_freedom);
  }
}

TEST(Absorbed, TalliesSmallLevelsAndWarnsOfTheirBias) {
  const Study study = GroupedStudy(600, 200);
  const std::vector<double> levels = study.Get("k");
  const std::vector<double> counts = study.Get("y");
  std::map<double, std::pair<int, double>> tally;
  for (size_t i = 0; i < levels.size(); ++i)
    tally[levels[i]] = {tally[levels[i]].first + 1, tally[levels[i]].second + counts[i]};
  const auto levels_with = [&](auto test) {
    return std::ranges::count_if(tally, [&](const auto& entry) { return test(entry.second); });
  };
  const FitResult fit = FitTo(study, WithFormula({.family = "weibull"}, "y ~ x | k"));
  EXPECT_EQ(fit.groupings[0].without_events, levels_with([](auto n) { return n.second == 0; }));
  EXPECT_EQ(fit.groupings[0].singletons,
            levels_with([](auto n) { return n.first == 1 && n.second > 0; }));
  EXPECT_THAT(WarningsOf(fit), HasSubstr("biases shape"));
  ExpectSameFit(fit, FitTo(study, WithFormula({.family = "weibull"}, "y ~ x + factor(k)")));
}

TEST(Absorbed, ReachesTheLimitOfLevelsThatRunOff) {
  const Study study = GroupedStudy(300, 60, "poisson");
  const ModelSpec spec{.family = "poisson", .censor_at = 1};
  const FitResult fit = FitTo(study, WithFormula(spec, "y ~ x | k"));
  EXPECT_EQ(fit.status, FitStatus::kBoundary);
  EXPECT_GT(fit.groupings[0].unbounded, 0);
  EXPECT_NEAR(fit.log_likelihood,
              FitTo(study, WithFormula(spec, "y ~ x + factor(k)")).log_likelihood, 1e-4);
}

// Without an intercept the same model is fitted as columns.
TEST(LargeFactor, EqualsTheFitOfItsColumns) {
  const Study study = GroupedStudy(4000, 420);
  for (const Covariance covariance : {Covariance::kHessian, Covariance::kSandwich}) {
    const ModelSpec spec{.family = "weibull"};
    const std::string rest = " + x + I(k %% 2) + factor(k) + sin(k)";
    const FitResult fit =
        FitTo(study, WithFormula(spec, "y ~ 1" + rest), {.covariance = covariance});
    const FitResult dense =
        FitTo(study, WithFormula(spec, "y ~ 0 + g" + rest), {.covariance = covariance});
    const FitResult with_g =
        FitTo(study, WithFormula(spec, "y ~ g" + rest), {.covariance = covariance});
    EXPECT_EQ(Named(fit, "scale:factor(k)419").state, CoefficientState::kAliased);
    ExpectSameFit(with_g, dense, 3);
    const size_t last = dense.coefficients.size() - 1;  // The covariance of a level and the shape.
    EXPECT_NEAR(with_g.covariance[last * (last + 1) + 50], dense.covariance[last * (last + 1) + 50],
                1e-7);
  }
}

// Laplace's approximation for Poisson counts with the crossed effects of k and g, in dense algebra.
struct DenseLaplace {
  explicit DenseLaplace(const Study& study, int levels)
      : x(Values(study, "x")),
        y(Values(study, "y")),
        t(Values(study, "t")),
        z(Eigen::MatrixXd::Zero(x.size(), levels + 3)) {
    const Eigen::ArrayXd k = Values(study, "k");
    const Eigen::ArrayXd g = Values(study, "g");
    for (int i = 0; i < x.size(); ++i)
      z(i, std::lround(k[i])) = z(i, levels + std::lround(g[i])) = 1;
  }

  static Eigen::ArrayXd Values(const Study& study, const char* name) {
    const std::vector<double> values = study.Get(name);
    return Eigen::ArrayXd::Map(values.data(), std::ssize(values));
  }

  // The intercept, the slope, and the two standard deviations.
  double At(const Eigen::Vector4d& point) {
    Eigen::VectorXd precision = Eigen::VectorXd::Constant(z.cols(), std::pow(point[2], -2));
    precision.tail(3).fill(std::pow(point[3], -2));
    effects.setZero(z.cols());
    Eigen::ArrayXd mean;
    Eigen::LLT<Eigen::MatrixXd> factor;
    for (int step = 0; step < 12; ++step) {
      mean = t * (point[0] + point[1] * x + (z * effects).array()).exp();
      factor.compute(z.transpose() * mean.matrix().asDiagonal() * z +
                     Eigen::MatrixXd(precision.asDiagonal()));
      effects +=
          factor.solve(z.transpose() * (y - mean).matrix() - precision.cwiseProduct(effects));
    }
    variances = factor.solve(Eigen::MatrixXd::Identity(z.cols(), z.cols())).diagonal();
    const Eigen::ArrayXd factorials =
        y.unaryExpr([](double count) { return std::lgamma(count + 1); });
    return (y * mean.log() - mean - factorials).sum() -
           effects.dot(precision.cwiseProduct(effects)) / 2 + precision.array().log().sum() / 2 -
           factor.matrixLLT().diagonal().array().log().sum();
  }

  Eigen::ArrayXd x, y, t;
  Eigen::MatrixXd z;
  Eigen::VectorXd effects, variances;
};

TEST(RandomEffects, MaximiseLaplacesApproximationWhenCrossed) {
  const Study study = GroupedStudy(300, 25, "poisson");
  const FitResult fit =
      FitTo(study, WithFormula({.family = "poisson"}, "y ~ x + (1 | k) + (1 | g)"));
  ASSERT_EQ(fit.status, FitStatus::kConverged) << WarningsOf(fit);
  EXPECT_EQ(fit.degrees_of_freedom, 4);
  const Eigen::Vector4d best(fit.coefficients[0].value, fit.coefficients[1].value,
                             fit.groupings[0].std_deviation, fit.groupings[1].std_deviation);
  const Eigen::Vector4d errors(fit.coefficients[0].std_error, fit.coefficients[1].std_error,
                               fit.groupings[0].std_deviation_error,
                               fit.groupings[1].std_deviation_error);
  DenseLaplace laplace(study, 25);
  EXPECT_NEAR(laplace.At(best), fit.log_likelihood, 1e-5);
  for (int level = 0; level < 25; ++level) {
    EXPECT_NEAR(fit.groupings[0].effects[level], laplace.effects[level], 1e-5);
    EXPECT_NEAR(fit.groupings[0].std_errors[level], std::sqrt(laplace.variances[level]), 1e-4);
  }
  // Slopes and curvatures, in steps of a twentieth of a standard error.
  const Eigen::Matrix4d steps = (errors / 20).asDiagonal();
  Eigen::Matrix4d information;
  for (int i = 0; i < 4; ++i) {
    const Eigen::Vector4d up = best + steps.col(i);
    const Eigen::Vector4d down = best - steps.col(i);
    EXPECT_NEAR((laplace.At(up) - laplace.At(down)) * 10, 0, 0.02) << i;
    for (int j = 0; j < 4; ++j) {
      information(i, j) = 100 * (laplace.At(up - steps.col(j)) + laplace.At(down + steps.col(j)) -
                                 laplace.At(up + steps.col(j)) - laplace.At(down - steps.col(j)));
    }
  }
  const Eigen::Matrix4d covariance = information.llt().solve(Eigen::Matrix4d::Identity());
  for (int i = 0; i < 4; ++i) EXPECT_NEAR(std::sqrt(covariance(i, i)), 1, 0.02) << i;
}

TEST(RandomEffects, RecoverAShapeThatAbsorbedEffectsMiss) {
  const Study study = GroupedStudy(10'000, 2000);
  const FitResult fit = FitTo(study, WithFormula({.family = "weibull"}, "y ~ x + g + (1 | k)"));
  ASSERT_EQ(fit.status, FitStatus::kConverged) << WarningsOf(fit);
  const Coefficient& shape = Named(fit, "shape:(Intercept)");
  EXPECT_NEAR(shape.value, -0.2, 3 * shape.std_error);
  EXPECT_NEAR(Named(fit, "scale:x").value, 0.3, 3 * Named(fit, "scale:x").std_error);
  EXPECT_NEAR(fit.groupings[0].std_deviation, 0.354, 3 * fit.groupings[0].std_deviation_error);
  const FitResult absorbed = FitTo(study, WithFormula({.family = "weibull"}, "y ~ x + g | k"));
  EXPECT_GT(Named(absorbed, "shape:(Intercept)").value, -0.2 + 6 * shape.std_error);
}

TEST(RandomEffects, EndAtTheBoundaryWithoutAnySpread) {
  const Study study = GroupedStudy(900, 10, "poisson");
  // The levels of g have columns of their own, and so leave their random effects nothing.
  const FitResult fit = FitTo(study, WithFormula({.family = "poisson"}, "y ~ x + g + (1 | g)"));
  EXPECT_EQ(fit.status, FitStatus::kBoundary);
  EXPECT_EQ(fit.groupings[0].std_deviation, 0);
  EXPECT_NEAR(fit.log_likelihood,
              FitTo(study, WithFormula({.family = "poisson"}, "y ~ x + g")).log_likelihood, 1e-4);
}

TEST(Groupings, GiveOneFitOnAnyNumberOfRanks) {
  const Study study = GroupedStudy(3000, 420);
  for (const char* formula :
       {"y ~ x + sin(k) | k + g + I(k %% 3)", "y ~ s(x) + (1 | h/g) | w", "y ~ x + factor(k)"}) {
    SCOPED_TRACE(formula);
    const ModelSpec spec = WithFormula({.family = "weibull"}, formula);
    const FitOptions options{.covariance = Covariance::kSandwich};
    const FitResult whole = FitTo(study, spec, options);
    RunOnRanks(3, [&](const Collective& ranks) {
      Table share{.rows = 1000, .rows_before = size_t{1000} * ranks.rank()};
      for (const Column& column : study.table.columns)
        share.columns.push_back(column.Slice(share.rows_before, share.rows));
      const Model model = ResolveModel(spec);
      ExpectSameFit(Fit(model, BuildFrame(model, share, {}, ranks).frame, options), whole, 0);
    });
  }
}

TEST(Groupings, RefuseWhatCannotWork) {
  const Study study = GroupedStudy(100, 5, "poisson");
  const auto failure = [&](ModelSpec spec, const char* formula) {
    return FailureOf([&] { FitTo(study, WithFormula(std::move(spec), formula)); });
  };
  const ModelSpec plain{.family = "weibull"};
  EXPECT_THAT(failure(plain, "y ~ (x | k)"), HasSubstr("only an intercept can be random"));
  EXPECT_THAT(failure(plain, "y ~ x:(1 | k)"), HasSubstr("cannot join terms"));
  EXPECT_THAT(failure(plain, "y ~ (1 | k) | k"), HasSubstr("groups the rows twice"));
  EXPECT_THAT(failure(plain, "y ~ x | k | g"), HasSubstr("one '|'"));
  EXPECT_THAT(failure(plain, "y ~ x | ns(z, 2)"), HasSubstr("has no levels"));
  EXPECT_THAT(failure({.family = "weibull", .ancillary = {{"shape", "~ (1 | k)"}}}, "y ~ x"),
              HasSubstr("belong in model.formula"));
  EXPECT_THAT(failure({.family = "poisson", .links = {{"rate", Link::kIdentity}}}, "y ~ x | k"),
              HasSubstr("usual link"));
}

}  // namespace
}  // namespace renewfit::test
