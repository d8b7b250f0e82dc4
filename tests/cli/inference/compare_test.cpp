#include <gmock/gmock.h>

#include "tests/cli/inference/results.h"

namespace renewfit {
namespace {

using nlohmann::json;
using test::SampleJob;
using testing::HasSubstr;

TEST(Compare, RanksAllAndTestsOnlyTheNested) {
  const SampleJob job;
  const std::string small = FitInto(job, "small", {"model.formula=y ~ x"});
  const std::string large = FitInto(job, "large", {"model.family=weibull"});
  const std::string other =
      FitInto(job, "other", {"model.family=lognormal", "model.formula=y ~ g"});
  const test::Outcome outcome =
      test::RunRenewfit({"compare", "--json", small, other, large + "/model.json"});
  ASSERT_EQ(outcome.exit_code, 0) << outcome.err;
  const json found = json::parse(outcome.out);
  EXPECT_EQ(found.at("models").at(0).at("aic"), test::ModelJson(large).at("aic"));
  ASSERT_EQ(found.at("tests").size(), 1U);
  const json& nested = found["tests"][0];
  EXPECT_EQ(nested.at("smaller"), small);
  EXPECT_EQ(nested.at("degrees_of_freedom"), 3);
  EXPECT_NEAR(nested.at("statistic"),
              2 * (test::ModelJson(large).at("log_likelihood").get<double>() -
                   test::ModelJson(small).at("log_likelihood").get<double>()),
              1e-9);
  EXPECT_THAT(test::RunRenewfit({"compare", small, other}).out, HasSubstr("no test applies"));
}

TEST(Compare, RefusesOtherObservations) {
  const SampleJob job;
  const std::string whole = FitInto(job, "whole", {});
  for (const char* change :
       {"data.where=x > 0", "model.weights=w", "model.formula=t ~ x", "model.censor_at=3"}) {
    const test::Outcome outcome =
        test::RunRenewfit({"compare", whole, FitInto(job, "other", {change})});
    EXPECT_EQ(outcome.exit_code, 2) << change;
    EXPECT_THAT(outcome.err, HasSubstr("cannot be compared"));
    EXPECT_EQ(outcome.out, "");
  }
}

}  // namespace
}  // namespace renewfit
