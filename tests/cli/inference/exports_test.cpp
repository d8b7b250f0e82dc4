// Values as real exports spell them, and errors that could mislead.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <cmath>

#include "tests/cli/inference/results.h"

namespace renewfit {
namespace {

using nlohmann::json;
using test::FitJson;
using test::SampleJob;
using testing::HasSubstr;
using testing::Not;

double FirstEstimate(const json& model) { return model.at("coefficients")[0].at("estimate"); }

TEST(Counts, MayBeWholeButForRounding) {
  const SampleJob job;
  job.Write("data.csv", "y\n2.9999999999999996\n1.0000001\n-1e-17\n4\n");
  EXPECT_NEAR(FirstEstimate(FitJson(job, {"model.formula=y ~ 1"})), std::log(2), 1e-6);
  job.Write("data.csv", "y\n3\n2.9999\n");
  test::ExpectExit(job.Fit({"model.formula=y ~ 1"}), 3, "2.9999");
}

TEST(Counts, HaveNoLimitInAClosedForm) {
  const SampleJob job;
  job.Write("data.csv", "y\n5000000000000\n6000000000000\n7000000000000\n10000000000000\n");
  const json negbin = FitJson(job, {"model.formula=y ~ 1", "model.family=negbin"});
  EXPECT_NEAR(FirstEstimate(negbin), std::log(7e12), 1e-6);
  EXPECT_EQ(negbin.at("check_warnings"), json::array());
  EXPECT_NEAR(FirstEstimate(FitJson(job, {"model.formula=y ~ 1"})), std::log(7e12), 1e-9);
  test::ExpectExit(job.Fit({"model.formula=y ~ 1", "model.family=weibull"}), 3,
                   "poisson, negbin and negbin1");

  const std::string output = job / "predicted.csv";
  ASSERT_EQ(test::RunRenewfit(
                {"predict", job.out(), job / "data.csv", "--quantiles", "0.5", "--output", output})
                .exit_code,
            0);
  std::istringstream lines(test::ReadFile(output));
  std::string field;
  std::getline(lines, field);
  for (const char end : {',', ',', '\n'}) {  // The mean, the variance and the median.
    std::getline(lines, field, end);
    EXPECT_NEAR(std::stod(field) / 7e12, 1, 1e-9);
  }
}

TEST(Flags, MayBeSpeltAsLetters) {
  const SampleJob job;
  const auto fit = [&](const char* no, const char* yes) {
    job.Write("data.csv",
              fmt::format("y,c,h\n1,{0},{0}\n2,{1},{0}\n0,{0},{0}\n3,{0},{1}\n", no, yes));
    return FitJson(job, {"model.formula=y ~ 1", "model.censored=c", "inference.holdout=h"})
        .at("log_likelihood");
  };
  EXPECT_EQ(fit("f", "t"), fit("0", "1"));
  EXPECT_EQ(fit("N", "Y"), fit("0", "1"));
}

TEST(Weights, WithFractionsGetAWarningUnlessTheirKindIsGiven) {
  const SampleJob job;
  job.Write("data.csv", "y,w,v\n1,2000.5,2\n2,3000,3\n");
  const auto warnings = [&](const std::string& weights, const std::string& kind) {
    return FitJson(job, {"model.formula=y ~ 1", "model.weights=" + weights,
                         "model.weights_kind=" + kind})
        .at("warnings")
        .dump();
  };
  EXPECT_THAT(warnings("w", "null"), HasSubstr("count as frequencies"));
  EXPECT_EQ(warnings("w", "frequency"), "[]");
  EXPECT_EQ(warnings("v", "null"), "[]");
}

TEST(Clusters, AreCountedAndGiveNoErrorThatIsZeroByConstruction) {
  const SampleJob job;
  const json own = FitJson(
      job, {"model.formula=y ~ g", "inference.cluster=g", "inference.bootstrap={replicates: 20}"});
  EXPECT_EQ(own.at("clusters"), 3);
  for (const json& coefficient : own.at("coefficients")) {
    for (const char* key : {"std_error", "p", "ci_lower", "bootstrap_std_error"}) {
      EXPECT_TRUE(coefficient.at(key).is_null()) << key;
    }
  }
  EXPECT_THAT(own.at("warnings").dump(), HasSubstr("fits each cluster exactly"));
  const json few = FitJson(job, {"model.formula=y ~ x", "inference.cluster=g"});
  EXPECT_GT(few.at("coefficients")[1].at("std_error"), 0);
  EXPECT_THAT(few.at("warnings").dump(), HasSubstr("only 3 clusters"));
  EXPECT_THAT(job.Fit({"inference.cluster=g"}).out, HasSubstr("in 3 clusters"));
  EXPECT_THAT(FitJson(job, {"inference.cluster=x"}).at("warnings").dump(),
              Not(HasSubstr("clusters")));
}

TEST(Formats, ALimitThatTheFirstReleaseLacksIsStoredInANewOne) {
  const SampleJob job;
  job.Write("data.csv", "y,w\n0,1\n1,130\n2,260\n3,230\n4,150\n5,100\n6,60\n7,40\n8,29\n");
  std::vector<std::string> settings = {"model.formula=y ~ 1", "model.exposure=1", "model.weights=w",
                                       "model.family=gamma"};
  EXPECT_EQ(FitJson(job, settings).at("format_version"), 1);
  settings.emplace_back("model.frailty=gamma");
  const json model = FitJson(job, settings);
  EXPECT_THAT(model.at("warnings").dump(), HasSubstr("evenly spaced events"));
  EXPECT_EQ(model.at("format_version"), 2);
}

TEST(Dates, GiveAnExposureAndATrendThatPredictionKeeps) {
  const SampleJob job;
  job.Write("data.csv", "y,start,end\n2,13/01/2020,2020-01-23\n6,01/02/2021,2021-02-11\n");
  const json model =
      FitJson(job, {"model.formula=y ~ format(start, '%Y')", "model.exposure=end - start"});
  EXPECT_EQ(model.at("coefficients")[1].at("name"), "rate:format(start, \"%Y\")2021");
  EXPECT_NEAR(FirstEstimate(model), std::log(0.2), 1e-6);
  EXPECT_EQ(model.at("format_version"), 2);

  // Alone, this date could have the month first.
  const std::string fresh = job.Write("new.csv", "start,end\n01/03/2021,2021-03-06\n");
  const std::string output = job / "predicted.csv";
  const auto mean = [&](std::vector<std::string> words) {
    words.insert(words.begin(), {"predict", job.out(), fresh, "--output", output});
    EXPECT_EQ(test::RunRenewfit(words).exit_code, 0);
    return std::stod(test::ReadFile(output).substr(std::size("mean,variance")));
  };
  EXPECT_NEAR(mean({}), 0.6 * 5, 1e-5);
  EXPECT_NEAR(mean({"--date-format", "start=%m/%d/%Y"}), 0.6 * 62, 1e-4);

  job.Write("data.csv", "y,start\n2,01/02/2021\n6,03/01/2021\n");
  const std::vector<std::string> filter = {"model.formula=y ~ 1",
                                           "data.where=start < '2021-02-01'"};
  test::ExpectExit(job.Fit(filter), 3, "data.date_formats");
  EXPECT_NEAR(
      FirstEstimate(FitJson(job, {filter[0], filter[1], "data.date_formats={start: '%d/%m/%Y'}"})),
      std::log(6), 1e-6);
  test::ExpectExit(
      job.Fit({filter[0], "model.exposure=start", "data.date_formats={start: '%d/%m/%Y'}"}), 3,
      "holds dates");
}

}  // namespace
}  // namespace renewfit
