// Every model finds the parameters that its data were drawn from, and contains its simpler models.
#include <cmath>

#include "tests/solvers/fit/fitting.h"

namespace renewfit::test {
namespace {

struct Recovery {
  std::string name;
  ModelSpec spec;
  Truth truth;
};

void PrintTo(const Recovery& recovery, std::ostream* out) { *out << recovery.name; }

const Truth kWeibull = {{"shape:(Intercept)", 0.4}};

const std::vector<Recovery> kRecoveries = {
    {"poisson", {.family = "poisson"}, {}},
    {"negbin", {.family = "negbin"}, {{"frailty:(Intercept)", -0.4}}},
    {"weibull", {.family = "weibull"}, {{"shape:(Intercept)", -0.9}}},
    {"gamma", {.family = "gamma"}, {{"shape:(Intercept)", -1.2}}},
    {"lognormal", {.family = "lognormal"}, {{"sigma:(Intercept)", -0.8}}},
    {"burr", {.family = "burr"}, {{"shape1:(Intercept)", 0.6}, {"shape2:(Intercept)", -0.3}}},
    {"gengamma", {.family = "gengamma"}, {{"sigma:(Intercept)", -0.3}, {"Q:(Intercept)", 1.8}}},
    {"gengamma_zero", {.family = "gengamma"}, {{"sigma:(Intercept)", 0.2}}},
    {"gengamma_negative", {.family = "gengamma"}, {{"Q:(Intercept)", -0.7}}},
    {"censored", {.family = "weibull", .censor_at = 3}, kWeibull},
    {"truncated", {.family = "weibull", .zero_truncated = true}, kWeibull},
    {"equilibrium", {.family = "weibull", .process = Process::kEquilibrium}, kWeibull},
    {"equilibrium_burr",
     {.family = "burr", .process = Process::kEquilibrium},
     {{"shape1:(Intercept)", 0.7}}},
    {"frailty",
     {.family = "weibull", .frailty = Frailty::kGamma},
     {{"shape:(Intercept)", 0.5}, {"frailty:(Intercept)", -1}}},
    {"first",
     {.family = "weibull", .first = {{"scale", "~ u"}}},
     {{"shape:(Intercept)", 0.3}, {"first.scale:u", -0.8}}},
    {"first_shape",
     {.family = "gamma", .first = {{"rate", "~ g"}, {"shape", "~ 1"}}},
     {{"first.rate:gb", 0.5}, {"first.shape:(Intercept)", 0.7}}},
    {"first_family",
     {.family = "poisson", .first_family = "lognormal"},
     {{"first.mu:(Intercept)", 0.4}, {"first.sigma:(Intercept)", -0.5}}},
    {"shape_covariates",
     {.family = "weibull", .ancillary = {{"shape", "~ z + g"}}},
     {{"shape:z", 0.15}, {"shape:gc", -0.5}}},
    {"frailty_covariates",
     {.family = "negbin", .ancillary = {{"frailty", "~ u"}}},
     {{"frailty:u", -1.5}}},
    {"probit",
     {.family = "gamma", .links = {{"shape", Link::kProbit}}},
     {{"shape:(Intercept)", -0.2}}},
    {"composed",
     {.family = "gamma",
      .process = Process::kEquilibrium,
      .frailty = Frailty::kGamma,
      .censor_at = 7,
      .zero_truncated = true},
     {{"shape:(Intercept)", 0.3}, {"frailty:(Intercept)", -1.2}}}};

void ExpectRecovered(const Study& study, const FitResult& fit) {
  ASSERT_EQ(fit.status, FitStatus::kConverged) << WarningsOf(fit);
  for (size_t j = 0; j < fit.coefficients.size(); ++j) {
    const Coefficient& coefficient = fit.coefficients[j];
    EXPECT_NEAR(coefficient.value, study.coefficients[j], 4 * coefficient.std_error)
        << coefficient.name;
    EXPECT_LT(coefficient.std_error, 0.3) << coefficient.name;
  }
}

class Recovers : public testing::TestWithParam<Recovery> {};

TEST_P(Recovers, ItsParameters) {
  Recovery recovery = GetParam();
  recovery.spec.formula = "y ~ x + g";
  recovery.spec.exposure_column = "t";
  const std::string first = ResolveModel(recovery.spec).parameters[0].name;
  recovery.truth.insert(
      {{first + ":(Intercept)", 0.7}, {first + ":x", 0.25}, {first + ":gc", -0.3}});
  const Study study(recovery.spec, recovery.truth, 20'000);
  ExpectRecovered(study, FitTo(study, recovery.spec));
}

INSTANTIATE_TEST_SUITE_P(Model, Recovers, testing::ValuesIn(kRecoveries),
                         testing::PrintToStringParamName());

TEST(Fit, RecoversThroughSubsamplesWithAnIdentityLink) {
  const ModelSpec spec{.family = "gamma",
                       .formula = "y ~ u + h",
                       .exposure = 0.01,
                       .links = {{"rate", Link::kIdentity}}};
  const Study study(spec, {{"rate:(Intercept)", 300}, {"rate:u", 100}, {"shape:(Intercept)", 0.5}},
                    140'000);
  const FitResult fit = FitTo(study, spec);
  ASSERT_EQ(fit.status, FitStatus::kConverged) << WarningsOf(fit);
  EXPECT_NEAR(Named(fit, "rate:u").value, 100, 4 * Named(fit, "rate:u").std_error);
}

TEST(Fit, RecoversFromCountsInTheThousands) {
  const ModelSpec spec{.family = "weibull", .formula = "y ~ u"};
  const Study study(spec, {{"scale:(Intercept)", 5}, {"scale:u", 0.2}, {"shape:(Intercept)", -0.5}},
                    150);
  const FitResult fit = FitTo(study, spec);
  ASSERT_EQ(fit.status, FitStatus::kConverged) << WarningsOf(fit);
  EXPECT_NEAR(Named(fit, "shape:(Intercept)").value, -0.5,
              4 * Named(fit, "shape:(Intercept)").std_error);
  EXPECT_LT(fit.iterations, 20);
}

TEST(Fit, ModelsCollapseToSimplerOnesAtTheirLimits) {
  const Study study = WeibullStudy(1500);
  const auto maximum = [&](ModelSpec spec) {
    spec.formula = "y ~ x + g";
    spec.exposure_column = "t";
    return FitTo(study, spec).log_likelihood;
  };
  const double poisson = maximum({.family = "poisson"});
  EXPECT_NEAR(maximum({.family = "weibull", .fixed = {{"shape", 1}}}), poisson, 1e-6);
  EXPECT_NEAR(
      maximum({.family = "gamma", .process = Process::kEquilibrium, .fixed = {{"shape", 1}}}),
      poisson, 1e-6);
  EXPECT_NEAR(maximum({.family = "negbin", .fixed = {{"frailty", 1e-11}}}), poisson, 1e-6);
  const double weibull = maximum({.family = "weibull"});
  EXPECT_NEAR(maximum({.family = "gengamma", .fixed = {{"Q", 1}}}), weibull, 1e-6);
  EXPECT_NEAR(maximum({.family = "burr", .fixed = {{"shape2", 1e11}}}), weibull, 1e-6);
  EXPECT_NEAR(
      maximum({.family = "weibull", .frailty = Frailty::kGamma, .fixed = {{"frailty", 1e-11}}}),
      weibull, 1e-6);
  EXPECT_NEAR(maximum({.family = "weibull", .censor_at = 1000}), weibull, 1e-6);
  EXPECT_NEAR(maximum({.family = "weibull",
                       .first = {{"shape", "~ 1"}},
                       .fixed = {{"shape", 0.8}, {"first.shape", 0.8}}}),
              maximum({.family = "weibull", .fixed = {{"shape", 0.8}}}), 1e-6);
  EXPECT_NEAR(maximum({.family = "gengamma", .fixed = {{"Q", 0}}}),
              maximum({.family = "lognormal"}), 1e-6);
}

}  // namespace
}  // namespace renewfit::test
