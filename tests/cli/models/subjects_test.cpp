// Panels through the program. Poisson rows with a gamma frailty have closed forms to compare with.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <cmath>
#include <numeric>

#include "tests/cli/inference/results.h"
#include "tests/support/numbers.h"

namespace renewfit::test {
namespace {

// Four rows for each of 400 subjects, drawn by `simulate`. A subject's rows lie far apart.
class PanelJob : public SampleJob {
 public:
  explicit PanelJob(const std::string& waits) {
    std::string table = "id,year,x\n";
    for (int i = 0; i < 1600; ++i)
      table += fmt::format("p{},{},{}\n", i % 400, i / 400, i % 7 / 7.0);
    const auto truth = Write("truth.yaml", "model: {formula: y ~ x, subject: id, " + waits + "}\n");
    ExpectExit(RunRenewfit({"simulate", truth, Write("rows.csv", table), "--id", "year", "--output",
                            *this / "data.csv"}),
               0);
    Write("job.yaml",
          "data: {path: data.csv}\nmodel: {family: poisson, formula: y ~ x, subject: id}\noutput: "
          "out\n");
  }
};

constexpr const char* kPoissonPanel =
    "family: poisson, fixed: {frailty: 0.5}}\ncoefficients: {'rate:(Intercept)': 0, 'rate:x': 0.5";

TEST(Panel, AFitRecoversTheTruthAndResamplesSubjects) {
  const PanelJob job(
      "family: weibull, fixed: {frailty: 0.5, shape: 0.7}}\ncoefficients: {'scale:(Intercept)': 0, "
      "'scale:x': 0.5");
  const nlohmann::json model = FitJson(job, {"model.family=weibull"});
  const nlohmann::json robust =
      FitJson(job, {"model.family=weibull", "inference.covariance=sandwich",
                    "inference.bootstrap={replicates: 40}"});
  EXPECT_EQ(model.at("rows").at("subjects"), 400);
  const std::array truth = {0.0, 0.5, std::log(0.7), std::log(0.5)};
  for (size_t j = 0; j < truth.size(); ++j) {
    const double error = model.at("coefficients")[j].at("std_error");
    EXPECT_NEAR(model.at("coefficients")[j].at("estimate"), truth[j], 3.5 * error) << j;
    EXPECT_NEAR(robust.at("coefficients")[j].at("std_error"), error, 0.2 * error) << j;
    EXPECT_NEAR(robust.at("coefficients")[j].at("bootstrap_std_error"), error, 0.4 * error) << j;
  }
  EXPECT_LT(model.at("tests").at(1).at("p"), 1e-6);
}

TEST(Panel, AHistoryGivesTheNegativeBinomialOfItsPosterior) {
  const PanelJob job(kPoissonPanel);
  ExpectExit(
      RunRenewfit({"predict", job / "truth.yaml", job.Write("new.csv", "id,x\n7,0\n8,0\n9,0\n"),
                   "--history", job.Write("past.csv", "id,x,y\n7,0,30\n8,0,0\n99,0,1\n7,2,9\n"),
                   "--max-count", "40", "--quantiles", "0.5", "--output", job / "rated.csv"}),
      0, "1 row has no past");
  const NumberColumns rated = ReadNumbers(job / "rated.csv");
  const std::array shapes = {41.0, 2.0, 2.0}, rates = {3 + std::exp(1.0), 3.0, 2.0};
  for (size_t row = 0; row < 3; ++row) {
    const double a = shapes[row], b = rates[row];
    EXPECT_NEAR(rated.at("multiplier")[row], a / b, 1e-6);
    EXPECT_NEAR(rated.at("mean")[row], a / b, 1e-6);
    EXPECT_NEAR(rated.at("variance")[row], a / b * (1 + 1 / b), 1e-5);
    for (const int k : {0, 3, 40}) {
      const double log_pmf = std::lgamma(a + k) - std::lgamma(a) - std::lgamma(k + 1) +
                             a * std::log(b) - (a + k) * std::log1p(b);
      EXPECT_NEAR(std::log(rated.at(fmt::format("p{}", k))[row]), log_pmf, 1e-7);
    }
  }
  EXPECT_THAT(rated.at("q0.5"), testing::ElementsAre(7, 0, 1));
}

TEST(Panel, AHoldoutTakesWholeSubjectsOrUsesTheirPast) {
  const PanelJob job(kPoissonPanel);
  const nlohmann::json model = FitJson(job, {"inference.holdout=0.25"});
  EXPECT_EQ(model.at("rows_used"), 4 * model.at("rows").at("subjects").get<int>());

  const double score =
      FitJson(job, {"inference.holdout=year == 3"}).at("holdout").at("log_likelihood");
  const std::string table = ReadFile(job / "data.csv");
  ExpectExit(RunRenewfit({"predict", job.out(), job / "data.csv", "--history",
                          job.Write("past.csv", table.substr(0, table.find("\n3,"))),
                          "--log-likelihood", "--output", job / "rated.csv"}),
             0);
  const std::vector<double> terms = ReadNumbers(job / "rated.csv").at("log_likelihood");
  EXPECT_NEAR(score, std::accumulate(terms.begin() + 1200, terms.end(), 0.0), 1e-5);
}

TEST(Panel, WhatASubjectCannotShareIsRefused) {
  const PanelJob job(kPoissonPanel);
  ExpectExit(job.Fit({"inference.cluster=year"}), 3, "lie in several clusters");
  ExpectExit(job.Fit({"inference.cluster=[year, id]"}), 0);
  ExpectExit(job.Fit({"model.ancillary={frailty: ~ year}"}), 3, "share one frailty");
  ExpectExit(job.Fit({"model.weights=year", "model.weights_kind=sampling"}), 3, "as a whole");
  ExpectExit(job.Fit({"model.family=negbin1"}), 2, "use negbin");
  ExpectExit(job.Fit({"model.subject=null"}), 0);
  ExpectExit(RunRenewfit({"predict", job.out(), job / "data.csv", "--history", job / "data.csv",
                          "--output", job / "rated.csv"}),
             2, "model.subject");
}

}  // namespace
}  // namespace renewfit::test
