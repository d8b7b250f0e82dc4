// A fit that ends on a bound has the likelihood of the model there.
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <numeric>
#include <random>

#include "engine/likelihood/pass/row_gradient.h"
#include "solvers/fit/maximise/objective.h"
#include "tests/solvers/fit/fitting.h"

namespace renewfit::test {
namespace {

using testing::HasSubstr;

double LogPoisson(double count, double mean) {
  return (count > 0 ? count * std::log(mean) : 0) - mean - std::lgamma(count + 1);
}

TEST(Limits, TheGeometricOneIsExact) {
  const Study study({.family = "negbin", .formula = "y ~ 1"},
                    {{"rate:(Intercept)", 0.5}, {"frailty:(Intercept)", 0.9}}, 50'000);
  const std::vector<double> counts = study.Get("y");
  const double events = std::reduce(counts.begin(), counts.end());
  const double more = events / (events + 50'000);
  const double exact = events * std::log(more) + 50'000 * std::log1p(-more);
  for (const char* family : {"weibull", "gamma", "lognormal"})
    EXPECT_NEAR(FitTo(study, {.family = family, .formula = "y ~ 1"}).log_likelihood, exact, 1e-6);
}

// These counts lack zeros and have a long tail, as lengths of stay do.
TEST(Limits, EvenlySpacedEventsCountTheFloorOfTheFrailty) {
  Study study = WeibullStudy(9);
  const std::vector<double> weights = {1, 130, 260, 230, 150, 100, 60, 40, 29};
  study.Set("y", {0, 1, 2, 3, 4, 5, 6, 7, 8});
  study.Set("w", weights);
  const FitResult fit = FitTo(
      study,
      {.family = "lognormal", .formula = "y ~ 1", .weights = "w", .frailty = Frailty::kGamma});
  EXPECT_EQ(fit.status, FitStatus::kBoundary);
  EXPECT_THAT(WarningsOf(fit), HasSubstr("evenly spaced events with a frailty"));
  const double shape = std::exp(-Named(fit, "frailty:(Intercept)").value);
  const double rate = shape * std::exp(-Named(fit, "mu:(Intercept)").value);
  double exact = 0;
  for (int m = 0; m < 9; ++m) {
    exact += weights[m] * std::log(boost::math::gamma_p(shape, rate * (m + 1)) -
                                   boost::math::gamma_p(shape, rate * m));
  }
  EXPECT_NEAR(fit.log_likelihood, exact, 1e-6);
  EXPECT_GT(Named(fit, "mu:(Intercept)").std_error, 0);
}

TEST(Limits, AnIdentityLinkEndsAtItsEdge) {
  for (const size_t rows : {300, 200'000}) {
    Study study = WeibullStudy(rows);
    std::mt19937 random(1);
    std::vector<double> x = study.Get("u");
    x.back() = 0;
    std::vector<double> y(rows);
    for (size_t row = 0; row < rows; ++row)
      y[row] = x[row] > 0.25 ? std::poisson_distribution<>(4 * x[row] - 1)(random) : 0;
    study.Set("x", x);
    study.Set("y", y);
    const double slope = std::reduce(y.begin(), y.end()) / std::reduce(x.begin(), x.end());
    double exact = 0;
    for (size_t row = 0; row < rows; ++row) exact += LogPoisson(y[row], slope * x[row]);
    const FitResult fit = FitTo(
        study, {.family = "poisson", .formula = "y ~ x", .links = {{"rate", Link::kIdentity}}});
    EXPECT_EQ(fit.status, FitStatus::kBoundary) << WarningsOf(fit);
    EXPECT_THAT(WarningsOf(fit), HasSubstr("edge of its identity link"));
    EXPECT_NEAR(fit.log_likelihood, exact, 1e-4);
    EXPECT_NEAR(Named(fit, "rate:x").value, slope, 1e-6);
    EXPECT_EQ(Named(fit, "rate:(Intercept)").state, CoefficientState::kBoundary);
  }
}

TEST(Limits, NoEdgeHoldsAFitBelowThePoissonOne) {
  for (unsigned seed = 1; seed <= 20; ++seed) {
    const Study study({.family = "poisson", .formula = "y ~ u + g"},
                      {{"rate:(Intercept)", -2}, {"rate:u", 4}, {"rate:gb", -0.5}}, 80, seed);
    const auto height = [&](const char* family, const char* rate) {
      return FitTo(study,
                   {.family = family, .formula = "y ~ u + g", .links = {{rate, Link::kIdentity}}})
          .log_likelihood;
    };
    EXPECT_GT(height("gamma", "rate"), height("poisson", "rate") - 1e-3) << seed;
    EXPECT_GT(height("weibull", "scale"), height("poisson", "rate") - 1e-3) << seed;
  }
}

TEST(Limits, TheLinkOfAShapeWithoutCovariatesChangesNothing) {
  const Study study({.family = "negbin", .formula = "y ~ x"},
                    {{"rate:x", 0.3}, {"frailty:(Intercept)", 0.9}}, 1000);
  ModelSpec spec{.family = "gamma", .formula = "y ~ x"};
  const double by_log = FitTo(study, spec).log_likelihood;
  spec.links["shape"] = Link::kIdentity;
  const FitResult fit = FitTo(study, spec);
  EXPECT_NEAR(fit.log_likelihood, by_log, 1e-6);
  EXPECT_THAT(WarningsOf(fit), HasSubstr("shape tends to 0"));
}

TEST(Limits, LargeCountsInFewRowsTakeFewSteps) {
  const Study study({.family = "negbin", .formula = "y ~ x"},
                    {{"rate:(Intercept)", 9.9}, {"rate:x", 0.3}, {"frailty:(Intercept)", -6}}, 60);
  const double negbin = FitTo(study, {.family = "negbin", .formula = "y ~ x"}).log_likelihood;
  for (const char* family : {"weibull", "gamma"}) {
    const FitResult fit = FitTo(study, {.family = family, .formula = "y ~ x"});
    EXPECT_EQ(fit.status, FitStatus::kConverged) << family;
    EXPECT_NEAR(fit.log_likelihood, negbin, 5) << family;
    EXPECT_LT(fit.iterations, 15) << family;
  }
}

TEST(Limits, TheScaleOfTheWeightsChangesNoEstimate) {
  Study study = WeibullStudy(300);
  for (const char* family : {"negbin", "burr"}) {
    const FitResult plain = FitTo(study, {.family = family, .formula = "y ~ x"});
    for (const double weight : {1e-9, 1e12}) {
      study.Set("w", std::vector(300, weight));
      const FitResult fit = FitTo(study, {.family = family, .formula = "y ~ x", .weights = "w"});
      EXPECT_EQ(fit.status, plain.status) << family << weight;
      EXPECT_NEAR(fit.log_likelihood / weight, plain.log_likelihood, 1e-5);
      EXPECT_NEAR(fit.coefficients[1].std_error * std::sqrt(weight),
                  plain.coefficients[1].std_error, 1e-3);
    }
  }
}

TEST(Limits, EqualCountsAreEvenlySpacedEvents) {
  Study study = WeibullStudy(20);
  study.Set("y", std::vector(20, 3.0));
  const FitResult fit = FitTo(study, {.family = "weibull", .formula = "y ~ 1"});
  EXPECT_EQ(fit.status, FitStatus::kBoundary) << WarningsOf(fit);
  EXPECT_NEAR(fit.log_likelihood, 0, 1e-5);
}

TEST(Limits, AnErrorThatOmitsARunawayIsMissing) {
  const std::vector<double> covariance = {4, 0, 0, 0};
  const std::vector<double> runaways = {0, 1e10};
  using Entries = std::vector<RowGradient::Entry>;
  EXPECT_EQ(DeltaStdError(Entries{{0, 1}, {1, 1e-20}}, covariance, runaways), 2);
  EXPECT_TRUE(std::isnan(DeltaStdError(Entries{{0, 1}, {1, 1e-10}}, covariance, runaways)));
}

// Both logs of the ratio are vast there, so that their difference could be anything.
TEST(Limits, ATruncatedCountIsUnusableWhereNoEventCanHappen) {
  const Study study({.family = "lognormal", .formula = "y ~ 1", .zero_truncated = true}, {}, 20);
  Likelihood likelihood(study.model, study.frame);
  EXPECT_TRUE(likelihood.Evaluate(std::vector{-5.0, 0.0}, 0));
  EXPECT_FALSE(likelihood.Evaluate(std::vector{-5.0, -6.0}, 0));
}

TEST(Coordinates, GiveTheDerivativesOfTheirOwnLikelihood) {
  for (const ModelSpec& spec :
       {ModelSpec{.family = "gengamma", .formula = "y ~ x", .frailty = Frailty::kGamma},
        ModelSpec{.family = "burr", .formula = "y ~ x", .ancillary = {{"shape2", "~ g"}}},
        ModelSpec{
            .family = "gamma", .formula = "y ~ x", .first = {{"rate", "~ g"}, {"shape", "~ 1"}}}}) {
    const Model model = ResolveModel(spec);
    const Frame frame = BuildFrame(model, WeibullStudy(100).table).frame;
    int passes = 0;
    const WorkingColumns working = FindWorkingColumns(model, frame, {}, passes);
    const Coordinates coordinates(model, working, 2);
    Objective objective(coordinates, working.frame, {}, false);
    const Eigen::VectorXd at = Eigen::VectorXd::LinSpaced(working.size(), 0.3, -0.4);
    EXPECT_TRUE(coordinates.ToPosition(coordinates.ToCoefficients(at)).isApprox(at, 1e-9));
    const auto point = [&](const Eigen::VectorXd& position) {
      return objective.At(position, true).value_or(Point());
    };
    Point centre = point(at);
    const Eigen::MatrixXd information = std::move(centre.information).Dense();
    for (int j = 0; j < working.size(); ++j) {
      const Eigen::VectorXd step = 1e-4 * Eigen::VectorXd::Unit(working.size(), j);
      const Point ahead = point(at + step);
      const Point behind = point(at - step);
      EXPECT_NEAR((ahead.value - behind.value) / 2e-4, centre.gradient[j], 1e-3) << spec.family;
      EXPECT_LT(((behind.gradient - ahead.gradient) / 2e-4 - information.col(j)).norm(), 1e-2);
    }
  }
}

}  // namespace
}  // namespace renewfit::test
