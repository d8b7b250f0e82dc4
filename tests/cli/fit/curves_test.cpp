#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/support/jobs.h"

namespace renewfit {
namespace {

TEST(FitCommand, RemovesOnlyTheCurvesThatItWrote) {
  const test::SampleJob job;
  ASSERT_EQ(job.Fit().exit_code, 0);
  EXPECT_THAT(test::ReadFile(job.out() / "curves.csv"), testing::HasSubstr("sampled\nx,"));
  EXPECT_THAT(test::ReadFile(job.out() / "relativities.csv"), testing::HasSubstr("sampled\ng,a,"));
  ASSERT_EQ(job.Fit({"report=false"}).exit_code, 0);
  EXPECT_FALSE(std::filesystem::exists(job.out() / "curves.csv"));
  job.Write("out/curves.csv", "mine");
  ASSERT_EQ(job.Fit({"report=false"}).exit_code, 0);
  EXPECT_EQ(test::ReadFile(job.out() / "curves.csv"), "mine");
}

}  // namespace
}  // namespace renewfit
