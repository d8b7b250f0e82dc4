// `compare`, and lists of families.
#include <gmock/gmock.h>

#include "tests/cli/inference/results.h"

namespace renewfit {
namespace {

using nlohmann::json;
using test::SampleJob;
using testing::ElementsAre;
using testing::HasSubstr;

std::string FitInto(const SampleJob& job, const std::string& name, std::vector<std::string> words) {
  words.insert(words.end(), {"report=false", "--output", job / name});
  EXPECT_EQ(job.Fit(words).exit_code, 0);
  return job / name;
}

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

TEST(FamilyList, PublishesEachAndTheBestOnTop) {
  const SampleJob job;
  const std::vector<std::string> list = {
      "model.family=[poisson, weibull, gamma]",
      "data.path=" + test::SourcePath("configs/data/clinic.csv").string(), "model.exposure=years",
      "model.formula=visits ~ age + sex + plan", "solver.warm_start=" + job.out().string()};
  const json best = test::FitJson(job, list);
  EXPECT_EQ(best.at("config").at("model").at("family"), "weibull");
  EXPECT_EQ(best.at("comparison").at("models").at(2).at("name"), "poisson");
  EXPECT_EQ(best.at("coefficients"), test::ModelJson(job.out() / "weibull").at("coefficients"));
  EXPECT_THAT(test::ListFolder(job.out() / "gamma"),
              ElementsAre("coefficients.csv", "model.json", "report.html"));
  test::FitJson(job, list);
  EXPECT_TRUE(test::ModelJson(job.out() / "gamma").contains("drift"));

  // A later run removes the list's folders, but not that of another job.
  FitInto(job, "out/negbin", {"model.family=negbin"});
  test::FitJson(job, {"report=false"});
  EXPECT_THAT(test::ListFolder(job.out()), ElementsAre("coefficients.csv", "model.json", "negbin"));
}

TEST(FamilyList, GoesOnPastAFamilyThatFails) {
  const SampleJob job;
  // These Burr waits have no mean, which an equilibrium process needs.
  const json best =
      test::FitJson(job, {"model.family=[custom, poisson]", "model.survival=(1 + t)^-0.5",
                          "model.process=equilibrium"});
  EXPECT_EQ(best.at("comparison").at("models").at(1).at("status"), "failed");
  EXPECT_THAT(best.at("warnings").dump(), HasSubstr("the custom family is not ranked"));
  EXPECT_EQ(best.at("status"), "converged");
}

TEST(FamilyList, ShowsTheWeibullAheadOnTheMotorPortfolio) {
  SKIP_WITHOUT_SHARED();
  const SampleJob job;
  const test::Outcome outcome = job.Fit(
      {"data.path=" + test::SharedPath("data/bemtpl97.csv").string(), "report=false",
       "model.family=[poisson, negbin, weibull]", "model.exposure=expo",
       "model.formula=nclaims ~ coverage + ageph + sex + bm + power + agec + fuel + use + fleet"});
  EXPECT_THAT(outcome.out, testing::ContainsRegex("negbin +converged +-62340.5986 +197.60"));
  EXPECT_EQ(test::ModelJson(job.out()).at("config").at("model").at("family"), "weibull");
}

}  // namespace
}  // namespace renewfit
