#include <gmock/gmock.h>

#include <cmath>

#include "io/results/model_file.h"
#include "tests/support/jobs.h"

namespace renewfit {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class WarmStartTest : public testing::Test {
 protected:
  // Refits from the output folder's own model.
  test::Outcome Refit(std::vector<std::string> words = {}) const {
    words.push_back("solver.warm_start=" + (job_.out() / "model.json").string());
    return job_.Fit(words);
  }

  SavedModel Refitted(const std::vector<std::string>& words = {}) const {
    const test::Outcome outcome = Refit(words);
    EXPECT_EQ(outcome.exit_code, 0) << outcome.err;
    return ReadModel(job_.out());
  }

  void ExpectColdOptimum(const SavedModel& warm, std::vector<std::string> words = {}) const {
    words.insert(words.end(), {"--output", job_ / "cold"});
    ASSERT_EQ(job_.Fit(words).exit_code, 0);
    const FitResult cold = ReadModel(job_ / "cold").fit;
    EXPECT_NEAR(warm.fit.log_likelihood, cold.log_likelihood, 1e-4);
    ASSERT_EQ(warm.fit.coefficients.size(), cold.coefficients.size());
    for (size_t i = 0; i < cold.coefficients.size(); ++i) {
      const Coefficient& expected = cold.coefficients[i];
      EXPECT_NEAR(warm.fit.coefficients[i].value, expected.value, 0.01 * expected.std_error);
    }
  }

  static Drift DriftOf(const SavedModel& model) { return model.drift.value_or(Drift()); }

  test::SampleJob job_{3000};
};

TEST_F(WarmStartTest, TheFirstNightStartsColdWithANotice) {
  const test::Outcome outcome = Refit({"--quiet", "limits.max_drift=1"});
  EXPECT_EQ(outcome.exit_code, 0);
  EXPECT_THAT(outcome.err, HasSubstr("does not exist yet; starting cold"));
  EXPECT_FALSE(ReadModel(job_.out()).drift);
}

TEST_F(WarmStartTest, OnePercentMoreRowsTakeFourPassesAtMost) {
  job_.Write("data.csv", test::SampleTable(50'000));
  const SavedModel before = Refitted({"model.family=weibull"});
  job_.Write("data.csv", test::SampleTable(50'500));
  const SavedModel after = Refitted({"model.family=weibull"});
  EXPECT_LE(after.fit.passes, 4);
  ExpectColdOptimum(after, {"model.family=weibull"});
  const Coefficient& now = after.fit.coefficients[1];
  EXPECT_DOUBLE_EQ(DriftOf(after).std_errors.at(1),
                   (now.value - before.fit.coefficients[1].value) / now.std_error);
  EXPECT_EQ(DriftOf(after).previous_rows_used, 50'000U);
}

TEST_F(WarmStartTest, LevelsMayComeAndGo) {
  Refitted();
  job_.Write("data.csv", test::SampleTable(3000, {"a", "d", "c"}));
  const SavedModel model = Refitted({"model.start={rate:gb: 1}"});
  EXPECT_THAT(model.fit.warnings, ElementsAre(HasSubstr("no coefficient 'rate:gb'")));
  ExpectColdOptimum(model);
  EXPECT_THAT(DriftOf(model).added, ElementsAre("rate:gd"));
  EXPECT_THAT(DriftOf(model).removed, ElementsAre("rate:gb"));
  EXPECT_TRUE(std::isnan(DriftOf(model).std_errors.at(3)));
}

TEST_F(WarmStartTest, AnotherReferenceLevelIsNoDrift) {
  for (const char* formula : {"y ~ x * g", "y ~ g * factor(t) * x", "y ~ g + g:factor(t)"}) {
    const std::string set = std::string("model.formula=") + formula;
    ASSERT_EQ(job_.Fit({set}).exit_code, 0);
    std::vector<std::string> words = {set, "model.reference.g=c"};
    if (set.find("factor") != std::string::npos) words.emplace_back("model.reference.factor(t)=2");
    const SavedModel model = Refitted(words);
    EXPECT_LE(model.fit.iterations, 1) << formula;
    ASSERT_EQ(DriftOf(model).std_errors.size(), model.fit.coefficients.size());
    EXPECT_THAT(DriftOf(model).std_errors, testing::Each(testing::DoubleNear(0, 0.01))) << formula;
  }
}

TEST_F(WarmStartTest, AVanishedReferenceIsNoDriftAndANewOneIsNotCompared) {
  Refitted();
  const SavedModel fewer = Refitted({"data.where=g != \"a\"", "limits.max_drift=2"});
  EXPECT_THAT(DriftOf(fewer).removed, ElementsAre("rate:ga"));
  EXPECT_THAT(Refit({"limits.max_drift=2"}).err, HasSubstr("max_drift cannot check"));
  const SavedModel more = ReadModel(job_.out());
  ExpectColdOptimum(more);
  EXPECT_THAT(more.fit.warnings, testing::Contains(testing::HasSubstr("max_drift cannot check")));
  EXPECT_TRUE(std::isnan(DriftOf(more).std_errors.at(0)));
  EXPECT_FALSE(std::isnan(DriftOf(more).std_errors.at(1)));
}

TEST_F(WarmStartTest, KnotsAreKept) {
  const SavedModel before = Refitted({"model.formula=y ~ ns(x, df = 3)"});
  job_.Write("data.csv", test::SampleTable(3500));
  EXPECT_EQ(Refitted({"model.formula=y ~ ns(x, df = 3)"}).recipe, before.recipe);
}

TEST_F(WarmStartTest, ALimitRejectsTheFitAndKeepsTheLastGoodModel) {
  Refitted();
  const std::string good = test::ReadFile(job_.out() / "model.json");
  job_.Write("data.csv", test::SampleTable(2400, {"a", "c", "b"}));
  for (const std::string limit :
       {"limits.max_drift=3", "limits.max_row_change=0.1", "limits.min_rows=2401"}) {
    const test::Outcome outcome = Refit({limit});
    EXPECT_EQ(outcome.exit_code, 6);
    EXPECT_THAT(outcome.err, HasSubstr(limit.substr(0, limit.find('='))));
    EXPECT_EQ(test::ReadFile(job_.out() / "model.json"), good);
    EXPECT_EQ(ReadModel(job_.out() / "rejected").limits_exceeded.size(), 1U);
  }
  EXPECT_EQ(Refitted({"limits.max_row_change=0.2", "limits.min_rows=2400"}).tally.used, 2400U);
  EXPECT_FALSE(std::filesystem::exists(job_.out() / "rejected"));
}

TEST_F(WarmStartTest, ACustomLawWithAnotherLinkStartsCold) {
  const auto check = [&](const std::string& link) {
    return Refit({"--check", "model.family=custom", "model.survival=exp(-t^k)",
                  "model.parameters.k.link=" + link});
  };
  SavedModel model = Refitted();
  model.config.model = {.family = "custom", .survival = "exp(-t^k)", .parameters = {{"k"}}};
  model.config.model.formula = "y ~ x + g";
  job_.Write("out/model.json", FormatModel(model));
  EXPECT_THAT(check("log").out, testing::ContainsRegex("Start +warm"));
  EXPECT_THAT(check("identity").err, HasSubstr("other links; starting cold"));
}

TEST_F(WarmStartTest, ANewerModelIsRefused) {
  job_.Write("out/model.json", "{\"format_version\": 99}");
  const test::Outcome outcome = Refit();
  EXPECT_EQ(outcome.exit_code, 2);
  EXPECT_THAT(outcome.err, HasSubstr("format_version 99 is newer"));
}

}  // namespace
}  // namespace renewfit
