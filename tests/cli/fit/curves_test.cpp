#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/support/jobs.h"

namespace renewfit {
namespace {

using testing::HasSubstr;
using testing::Not;

TEST(FitCommand, RemovesOnlyTheCurvesThatItWrote) {
  const test::SampleJob job;
  ASSERT_EQ(job.Fit().exit_code, 0);
  EXPECT_THAT(test::ReadFile(job.out() / "curves.csv"), HasSubstr("sampled\nx,"));
  EXPECT_THAT(test::ReadFile(job.out() / "relativities.csv"), HasSubstr("sampled\ng,a,"));
  ASSERT_EQ(job.Fit({"report=false"}).exit_code, 0);
  EXPECT_FALSE(std::filesystem::exists(job.out() / "curves.csv"));
  job.Write("out/curves.csv", "mine");
  ASSERT_EQ(job.Fit({"report=false"}).exit_code, 0);
  EXPECT_EQ(test::ReadFile(job.out() / "curves.csv"), "mine");
}

std::string ReportAfter(const test::SampleJob& job, const std::vector<std::string>& settings) {
  const test::Outcome outcome = job.Fit(settings);
  EXPECT_EQ(outcome.exit_code, 0) << outcome.err;
  EXPECT_THAT(outcome.err, Not(HasSubstr("had to be left out")));
  return test::ReadFile(job.out() / "report.html");
}

TEST(FitCommand, ReportsOnWideModels) {
  const test::SampleJob job;
  EXPECT_THAT(ReportAfter(job, {"model.formula=y ~ s(x) + (1 | w) | g"}),
              testing::AllOf(HasSubstr("is a smooth"), HasSubstr("effective degrees of freedom"),
                             HasSubstr("g, absorbed: effects"), HasSubstr("w, random: effects")));
  EXPECT_THAT(test::ReadFile(job.out() / "effects.csv"), HasSubstr("g,absorbed,b,"));

  EXPECT_THAT(ReportAfter(job, {"model.penalty={alpha: 1, lambda: cv, folds: 3}"}),
              testing::AllOf(HasSubstr("Path of the coefficients"), HasSubstr("Cross-validation"),
                             HasSubstr("no errors or p-values"), Not(HasSubstr("% interval")),
                             Not(HasSubstr("<th>p\n"))));
  EXPECT_TRUE(std::filesystem::exists(job.out() / "path.csv"));
  EXPECT_FALSE(std::filesystem::exists(job.out() / "effects.csv"));

  EXPECT_THAT(ReportAfter(job, {"model.family=[negbin1, poisson]", "inference.covariance=quasi"}),
              HasSubstr("root of the Pearson dispersion"));
  EXPECT_FALSE(std::filesystem::exists(job.out() / "path.csv"));
  ReportAfter(job, {});
  EXPECT_FALSE(std::filesystem::exists(job.out() / "negbin1" / "model.json"));
}

TEST(FitCommand, ComparesASharedFrailtyWithBothBaselines) {
  const test::SampleJob job;
  EXPECT_THAT(
      ReportAfter(job, {"model.family=negbin", "model.subject=x", "inference.holdout=0.3"}),
      testing::AllOf(HasSubstr("By AIC it fits"), HasSubstr("the negative binomial"),
                     HasSubstr("<dt>Subjects"), Not(HasSubstr("Tests of the frequencies"))));
}

}  // namespace
}  // namespace renewfit
