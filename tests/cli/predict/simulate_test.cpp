#include <fmt/format.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "io/results/model_file.h"
#include "tests/support/jobs.h"
#include "tests/support/numbers.h"

namespace renewfit {
namespace {

class SimulateTest : public testing::Test {
 protected:
  test::Outcome Simulate(std::vector<std::string> words, const std::string& output = "s.h5") {
    words.insert(words.begin(), "simulate");
    words.insert(words.end(), {"--output", job_ / output});
    return test::RunRenewfit(words);
  }

  void ExpectEstimates(const std::vector<double>& truth) {
    const FitResult fit = ReadModel(job_.out()).fit;
    ASSERT_EQ(fit.coefficients.size(), truth.size());
    for (size_t i = 0; i < truth.size(); ++i) {
      const Coefficient& found = fit.coefficients[i];
      EXPECT_NEAR(found.value, truth[i], 4 * found.std_error) << found.name;
    }
  }

  test::SampleJob job_{20'000};
};

TEST_F(SimulateTest, ThePortfolioConfigRecoversTheTrueModel) {
  ASSERT_EQ(Simulate({"--rows", "3e5"}).exit_code, 0);
  const test::Outcome outcome =
      test::RunRenewfit({"fit", test::SourcePath("configs/portfolio.yaml"), "--output", job_.out(),
                         "--set", "data.path=" + (job_ / "s.h5").string()});
  ASSERT_EQ(outcome.exit_code, 0) << outcome.err;
  const auto slope = [](int j) { return 0.02 * j * std::pow(-1, j); };
  std::vector<double> truth = {0.2};
  for (int j = 1; j <= 8; ++j) truth.push_back(slope(j));
  for (int i = 0; i < 20; ++i) truth.push_back(slope(1 + i / 5) * (1 + i % 5));
  truth.push_back(std::log(0.8));
  ExpectEstimates(truth);
}

TEST_F(SimulateTest, OnlyTheSeedChangesTheDraws) {
  ASSERT_EQ(job_.Fit({"model.family=weibull"}).exit_code, 0);
  for (const std::vector<std::string>& source :
       {std::vector<std::string>{"--rows", "20000"}, {job_.out(), job_ / "data.csv"}}) {
    const auto draw = [&](const char* flag, const char* value) {
      std::vector<std::string> words = source;
      words.insert(words.end(), {flag, value});
      EXPECT_EQ(Simulate(words).exit_code, 0);
      return test::ReadFile(job_ / "s.h5");
    };
    EXPECT_TRUE(draw("--threads", "1") == draw("--threads", "7"));
    EXPECT_FALSE(draw("--seed", "1") == draw("--seed", "2"));
  }
}

TEST_F(SimulateTest, AWrittenModelIsRecoveredFromItsDraws) {
  const auto model = job_.Write("truth.yaml", R"(
model: {family: gamma, formula: y ~ x + g, exposure: t}
coefficients:
  rate:(Intercept): 1
  rate:x: -0.5
  rate:gb: 0.25
  rate:gc: 0
  shape:(Intercept): 0.7
)");
  const test::Outcome outcome = Simulate({model, job_ / "data.csv"});
  ASSERT_EQ(outcome.exit_code, 0) << outcome.err;
  const std::string data = "data.path=" + (job_ / "s.h5").string();
  ASSERT_EQ(job_.Fit({"model.family=gamma", "model.exposure=t", data}).exit_code, 0);
  ExpectEstimates({1, -0.5, 0.25, 0, 0.7});
}

TEST_F(SimulateTest, AModelWithoutCovariatesNeedsOnlyANumberOfRows) {
  const auto model = job_.Write("truth.yaml",
                                "model: {family: poisson, formula: n ~ 1, exposure: 3}\n"
                                "coefficients: {'rate:(Intercept)': 0}\n");
  const test::Outcome outcome = Simulate({model, "--rows", "10000"});
  ASSERT_EQ(outcome.exit_code, 0) << outcome.err;
  const std::vector<double> counts = test::ReadNumbers(job_ / "s.h5").at("n");
  EXPECT_NEAR(std::accumulate(counts.begin(), counts.end(), 0.0), 30'000, 4 * std::sqrt(30'000));
}

TEST_F(SimulateTest, ATruncatedCountIsDrawnHoweverRareAnEventIs) {
  constexpr int kRows = 3000;
  const auto one_row = job_.Write("one.csv", "x\n0\n");
  const std::pair<const char*, const char*> models[] = {
      {"family: weibull, first: {scale: ~ 1}, fixed: {shape: 2}",
       "'scale:(Intercept)': 2, 'first.scale:(Intercept)': -40"},
      {"family: weibull, first: {scale: ~ 1}, frailty: gamma, fixed: {shape: 0.7, frailty: 2}",
       "'scale:(Intercept)': 0, 'first.scale:(Intercept)': -40"},
      {"family: lognormal, first: {mu: ~ 1}, frailty: gamma, fixed: {sigma: 0.5, frailty: 0.3}",
       "'mu:(Intercept)': 1, 'first.mu:(Intercept)': -5"},
      {"family: gamma, process: equilibrium, fixed: {shape: 0.05}", "'rate:(Intercept)': -25"},
      {"family: weibull, process: equilibrium, frailty: gamma, fixed: {shape: 0.15, frailty: 1}",
       "'scale:(Intercept)': -3"}};
  for (const auto& [keys, values] : models) {
    const auto model = job_.Write(
        "truth.yaml",
        fmt::format("model: {{formula: n ~ 1, zero_truncated: true, {}}}\ncoefficients: {{{}}}\n",
                    keys, values));
    ASSERT_EQ(Simulate({model, "--rows", std::to_string(kRows)}).err, "") << keys;
    test::RunRenewfit({"predict", model, one_row, "--max-count", "3", "--output", job_ / "p.h5"});
    const test::NumberColumns chances = test::ReadNumbers(job_ / "p.h5");
    const std::vector<double> counts = test::ReadNumbers(job_ / "s.h5").at("n");
    for (int count = 0; count <= 3; ++count) {
      const double p = chances.at(fmt::format("p{}", count))[0];
      EXPECT_NEAR(std::ranges::count(counts, count), kRows * p, 4 * std::sqrt(kRows * p * (1 - p)))
          << keys << ", count " << count;
    }
  }
}

TEST_F(SimulateTest, ALevelWithoutLaterEventsGetsNone) {
  job_.Write("data.csv", test::SampleTable(600) + "0,0.1,d,1,1\n");
  ASSERT_EQ(job_.Fit({"model.first.rate=~ 1", "report=false"}).exit_code, 0);
  const auto data = job_.Write("new.csv", test::SampleTable(200, {"d"}));
  ASSERT_EQ(Simulate({job_.out(), data}).exit_code, 0);
  const std::vector<double> counts = test::ReadNumbers(job_ / "s.h5").at("y");
  EXPECT_THAT(std::set(counts.begin(), counts.end()), testing::ElementsAre(0, 1));
}

TEST_F(SimulateTest, RowsWithoutACountKeepTheirPlace) {
  ASSERT_EQ(job_.Fit({"model.exposure=t"}).exit_code, 0);
  const auto data = job_.Write("new.csv", "x,g,t\nNA,a,1\n0,a,0\n0,a,1000\n500,a,1\n");
  EXPECT_EQ(Simulate({job_.out(), data}).exit_code, 0);
  EXPECT_THAT(test::ReadNumbers(job_ / "s.h5")["y"],
              testing::ElementsAre(testing::IsNan(), 0, testing::Gt(1000), testing::IsNan()));
}

TEST_F(SimulateTest, RefusesIncompleteModelsAndRequests) {
  const auto with = [&](const std::string& values) -> std::string {
    return job_.Write("m.yaml",
                      "model: {family: poisson, formula: y ~ x}\ncoefficients: " + values);
  };
  const std::string data = job_ / "data.csv";
  ExpectExit(Simulate({with("{'rate:x': 1}"), data}), 2, "'rate:(Intercept)' needs a value");
  ExpectExit(Simulate({with("{'rate:xx': 1}"), data}), 2, "did you mean 'rate:x'");
  ExpectExit(Simulate({with("{'rate:x': 1}"), "--rows", "5"}), 2, "no column 'x'");
  ExpectExit(Simulate({job_ / "job.yaml", data}), 2, "needs 'coefficients'");
  ExpectExit(Simulate({}), 2, "either MODEL and DATA, or --rows");
}

}  // namespace
}  // namespace renewfit
