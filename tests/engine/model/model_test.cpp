#include "engine/model/model.h"

#include <gmock/gmock.h>

#include "engine/base/errors.h"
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

}  // namespace
}  // namespace renewfit::test
