#include "engine/model/model.h"

#include <gmock/gmock.h>

#include <cmath>

#include "engine/base/errors.h"
#include "engine/model/link.h"
#include "tests/support/small_tables.h"

namespace renewfit::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

std::string Refusal(const ModelSpec& spec) {
  return MessageOf<ConfigError>([&] { ResolveModel(spec); });
}

TEST(Model, FirstWaitSharesWhatItDoesNotName) {
  const Model model =
      ResolveModel({.family = "burr", .first = {{"shape2", "~ 1"}}, .frailty = Frailty::kGamma});
  EXPECT_THAT(model.ParameterNames(),
              ElementsAre("scale", "shape1", "shape2", "first.shape2", "frailty"));
  EXPECT_THAT(model.first.value_or(Wait()).parameters, ElementsAre(0, 1, 3));
  EXPECT_THAT(ResolveModel({.family = "gamma", .first_family = "lognormal"}).ParameterNames(),
              ElementsAre("rate", "shape", "first.mu", "first.sigma"));
  EXPECT_THAT(ResolveModel({.family = "negbin"}).ParameterNames(), ElementsAre("rate", "frailty"));
}

TEST(Model, RefusesByName) {
  EXPECT_THAT(Refusal({.family = "weibul"}), HasSubstr("did you mean 'weibull'"));
  EXPECT_THAT(Refusal({.family = "gamma", .ancillary = {{"shap", "~ x"}}}),
              HasSubstr("did you mean 'shape'"));
  EXPECT_THAT(Refusal({.family = "gamma", .ancillary = {{"rate", "~ x"}}}),
              HasSubstr("belong in model.formula"));
  EXPECT_THAT(Refusal({.family = "gamma", .first = {{"scale", "~ 1"}}}),
              HasSubstr("no parameter 'scale'"));
  EXPECT_THAT(Refusal({.family = "gamma", .fixed = {{"shape", -1}}}),
              HasSubstr("model.fixed.shape: -1"));
  EXPECT_THAT(
      Refusal({.family = "gamma", .ancillary = {{"shape", "~ x"}}, .fixed = {{"shape", 1}}}),
      HasSubstr("cannot have covariates"));
  EXPECT_THAT(
      Refusal({.family = "gamma", .first = {{"rate", "~ 1"}}, .process = Process::kEquilibrium}),
      HasSubstr("equilibrium"));
  EXPECT_THAT(
      Refusal({.family = "weibull", .first = {{"shape", "~ 1"}}, .frailty = Frailty::kGamma}),
      HasSubstr("model.frailty cannot"));
  EXPECT_THAT(Refusal({.family = "gamma", .censor_at = 1, .zero_truncated = true}),
              HasSubstr("every row"));
  EXPECT_THAT(
      Refusal({.family = "gamma", .start = {{"shape", 2}}, .links = {{"shape", Link::kLogit}}}),
      HasSubstr("range of the logit link"));
}

TEST(Link, InvertsWithItsDerivatives) {
  for (int index = 0; index < std::ssize(LinkNames()); ++index) {
    const auto link = static_cast<Link>(index);
    for (const bool positive : {true, false}) {
      for (const double natural : {0.003, 0.4, 0.97}) {
        const double eta = ApplyLink(link, natural);
        const CanonicalValue at = InvertLink(link, positive, eta);
        const CanonicalValue up = InvertLink(link, positive, eta + 1e-7);
        const CanonicalValue down = InvertLink(link, positive, eta - 1e-7);
        EXPECT_NEAR(at.value, positive ? std::log(natural) : natural, 1e-12) << LinkNames()[index];
        EXPECT_NEAR((up.value - down.value) / 2e-7, at.first, 1e-6 * (1 + std::abs(at.first)));
        EXPECT_NEAR((up.first - down.first) / 2e-7, at.second, 1e-6 * (1 + std::abs(at.second)));
      }
    }
  }
  EXPECT_NEAR(ApplyLink(Link::kProbit, 0.975), 1.959963984540054, 1e-12);
  EXPECT_TRUE(std::isnan(InvertLink(Link::kIdentity, true, -0.1).value));
}

}  // namespace
}  // namespace renewfit::test
