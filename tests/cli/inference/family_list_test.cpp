// A config that lists several families.
#include <gmock/gmock.h>

#include "tests/cli/inference/results.h"

namespace renewfit {
namespace {

using nlohmann::json;
using test::SampleJob;
using testing::ElementsAre;
using testing::HasSubstr;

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
              ElementsAre("coefficients.csv", "curves.csv", "model.json", "relativities.csv",
                          "report.html"));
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
