#include <fmt/format.h>
#include <gmock/gmock.h>

#include <cmath>
#include <numeric>

#include "io/results/model_file.h"
#include "tests/support/jobs.h"
#include "tests/support/numbers.h"

namespace renewfit {
namespace {

using test::NumberColumns;
using test::Outcome;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsNan;
using Words = std::vector<std::string>;

class PredictTest : public testing::Test {
 protected:
  void Fit(Words words = {}) {
    words.emplace_back("report=false");
    const Outcome outcome = job_.Fit(words);
    ASSERT_EQ(outcome.exit_code, 0) << outcome.err;
  }

  Outcome Run(const Words& flags, const std::string& data = "data.csv",
              const std::string& output = "p.h5") {
    Words words = {"predict", job_.out(), job_ / data, "--output", job_ / output};
    words.insert(words.end(), flags.begin(), flags.end());
    return last_ = test::RunRenewfit(words);
  }

  NumberColumns Predict(const Words& flags, const std::string& data = "data.csv") {
    EXPECT_EQ(Run(flags, data).exit_code, 0) << last_.err;
    return test::ReadNumbers(job_ / "p.h5");
  }

  test::SampleJob job_;
  Outcome last_;
};

class EveryModelTest : public PredictTest, public testing::WithParamInterface<Words> {};

TEST_P(EveryModelTest, SummariesAgreeWithProbabilitiesAndTheFit) {
  constexpr int kMost = 45;
  Fit(GetParam());
  NumberColumns found = Predict({"--max-count", std::to_string(kMost), "--at-least", "3",
                                 "--quantiles", "0.1,0.95", "--log-likelihood"});
  for (size_t row = 0; row < 600; row += 37) {
    double total = 0, mean = 0, square = 0, low = 0, high = 0, at_least = 0;
    for (int m = 0; m <= kMost; ++m) {
      const double p = found.at(fmt::format("p{}", m))[row];
      total += p;
      mean += m * p;
      square += m * m * p;
      low += total < 0.1 ? 1 : 0;
      high += total < 0.95 ? 1 : 0;
      at_least += m >= 3 ? p : 0;
    }
    EXPECT_NEAR(total, 1, 1e-8);
    EXPECT_NEAR(found["mean"][row], mean, 1e-7);
    EXPECT_NEAR(found["variance"][row], square - mean * mean, 1e-6);
    EXPECT_NEAR(found["at_least_3"][row], at_least, 1e-8);
    EXPECT_EQ(found["q0.1"][row], low);
    EXPECT_EQ(found["q0.95"][row], high);
  }
  double sum = 0;
  for (const double term : found["log_likelihood"]) sum += std::isnan(term) ? 0 : term;
  EXPECT_NEAR(sum, ReadModel(job_.out()).fit.log_likelihood, 1e-6);
}

INSTANTIATE_TEST_SUITE_P(
    Models, EveryModelTest,
    testing::Values(Words{}, Words{"model.family=negbin", "model.exposure=t"},
                    Words{"model.family=weibull", "model.weights=w", "model.exposure=t"},
                    Words{"model.family=gamma", "model.process=equilibrium"},
                    Words{"model.family=lognormal", "model.first.mu=~ g"},
                    Words{"model.family=weibull", "model.frailty=gamma", "model.fixed.frailty=0.1"},
                    Words{"model.family=weibull", "model.ancillary.shape=~ x"},
                    Words{"model.family=weibull", "model.censor_at=3"},
                    Words{"model.family=weibull", "probabilities.method=direct",
                          "model.formula=y ~ g"},
                    Words{"model.family=gamma", "model.zero_truncated=true", "data.where=y > 0"}));

TEST_F(PredictTest, WritesOnlyTheMeanAndVarianceByDefault) {
  Fit();
  ASSERT_EQ(Run({}, "data.csv", "p.csv").exit_code, 0);
  EXPECT_THAT(test::ReadFile(job_ / "p.csv"), testing::StartsWith("mean,variance\n"));
  EXPECT_EQ(last_.err, "");
  EXPECT_EQ(test::ReadNumbers(job_ / "p.csv"), Predict({}));
}

TEST_F(PredictTest, PoissonHasItsClosedForms) {
  Fit();
  job_.Write("new.csv", "y,x,g\n3,0.5,c\n4000,20,a\n");
  NumberColumns found = Predict({"--std-error", "--residuals", "--quantiles", "0.5"}, "new.csv");
  const FitResult fit = ReadModel(job_.out()).fit;
  const std::vector<double> x = {1, 0.5, 0, 1};
  const std::vector<double> beta = fit.Values();
  const double mean = std::exp(std::inner_product(x.begin(), x.end(), beta.begin(), 0.0));
  double variance = 0;
  for (size_t i = 0; i < 16; ++i) variance += x[i / 4] * x[i % 4] * fit.covariance[i];
  EXPECT_NEAR(found["mean"][0], mean, 1e-9);
  EXPECT_NEAR(found["mean_std_error"][0], mean * std::sqrt(variance), 1e-8);
  EXPECT_NEAR(found["response_residual"][0], 3 - mean, 1e-9);
  EXPECT_NEAR(found["pearson_residual"][0], (3 - mean) / std::sqrt(mean), 1e-8);

  // Far in a tail, the quantile residual is close to the signed root of the deviance.
  const double large = std::exp(beta[0] + 20 * beta[1]);
  const double deviance = 2 * (4000 * std::log(4000 / large) - 4000 + large);
  EXPECT_NEAR(found["quantile_residual"][1], std::copysign(std::sqrt(deviance), 4000 - large),
              0.05);
  EXPECT_NEAR(found["q0.5"][1], large, 1);
  EXPECT_NEAR(found["variance"][1], large, 1e-4 * large);
}

TEST_F(PredictTest, QuantileResidualsAreNormalAlsoUnderCensoring) {
  job_.Write("data.csv", test::SampleTable(20'000));
  Fit({"model.censor_at=3"});
  NumberColumns found = Predict({"--residuals", "--id", "y"});
  double sum = 0, squares = 0;
  for (size_t row = 0; row < 20'000; ++row) {
    sum += found["quantile_residual"][row];
    squares += std::pow(found["quantile_residual"][row], 2);
    ASSERT_EQ(std::isnan(found["pearson_residual"][row]), found["y"][row] >= 3);
  }
  EXPECT_NEAR(sum / 20'000, 0, 0.03);
  EXPECT_NEAR(squares / 20'000, 1, 0.04);
  EXPECT_NE(Predict({"--residuals", "--seed", "2"})["quantile_residual"],
            found["quantile_residual"]);
}

TEST_F(PredictTest, BadRowsKeepTheirPlaceAndSpoilNoOthers) {
  Fit({"model.family=weibull", "model.exposure=t"});
  job_.Write("clean.csv", "x,g,t\n0.5,a,1\n-1,b,2\n");
  job_.Write("dirty.csv", "x,g,t\nNA,a,1\n0.5,a,1\n1e9,a,1\n0,a,0\n-1,b,2\n0,a,-1\n1e300,c,1\n");
  const std::vector<double> clean = Predict({}, "clean.csv")["mean"];
  NumberColumns found = Predict({"--max-count", "0", "--quantiles", "0.9"}, "dirty.csv");
  EXPECT_THAT(found["mean"], ElementsAre(IsNan(), DoubleNear(clean[0], 1e-8), IsNan(), 0,
                                         DoubleNear(clean[1], 1e-8), IsNan(), IsNan()));
  EXPECT_EQ(found["p0"][3], 1);
  EXPECT_EQ(found["q0.9"][3], 0);
  EXPECT_THAT(last_.err, HasSubstr("2 rows have missing values, since an input"));
  EXPECT_THAT(last_.err, HasSubstr("2 rows have missing values, since the parameters"));
  EXPECT_THAT(last_.err, HasSubstr("row 6 of"));
}

TEST_F(PredictTest, ALevelWithoutEventsIsCertainToHaveNone) {
  job_.Write("data.csv", test::SampleTable(600) + "0,0.1,d,1,1\n0,0.2,d,1,1\n");
  Fit();
  job_.Write("new.csv", "y,x,g\n0,0,d\n1,0,d\n");
  NumberColumns found = Predict({"--log-likelihood"}, "new.csv");
  EXPECT_THAT(found["mean"], ElementsAre(0, 0));
  EXPECT_THAT(found["log_likelihood"], ElementsAre(0, -INFINITY));
}

TEST_F(PredictTest, ALevelWithoutLaterEventsHasOneAtMost) {
  job_.Write("data.csv", test::SampleTable(600) + "0,0.1,d,1,1\n0,0.2,d,1,1\n");
  Fit({"model.first.rate=~ 1"});
  const FitResult fit = ReadModel(job_.out()).fit;
  const std::vector<double> terms = Predict({"--log-likelihood"})["log_likelihood"];
  EXPECT_NEAR(std::accumulate(terms.begin(), terms.end(), 0.0), fit.log_likelihood, 1e-6);

  job_.Write("new.csv", "y,x,g\n1,0,d\n2,0,d\n0,0,a\n0,NA,d\n");
  NumberColumns found = Predict(
      {"--std-error", "--max-count", "2", "--quantiles", "0.999", "--log-likelihood"}, "new.csv");
  EXPECT_THAT(last_.err, HasSubstr("2 rows have a count of at most 1"));
  const Coefficient& first = fit.coefficients.back();
  const double rate = std::exp(first.value);
  const double none = std::exp(-rate);
  EXPECT_NEAR(found["mean"][0], 1 - none, 1e-9);
  EXPECT_NEAR(found["variance"][0], none * (1 - none), 1e-9);
  EXPECT_NEAR(found["mean_std_error"][0], none * rate * first.std_error, 1e-8);
  EXPECT_NEAR(found["p1"][0], 1 - none, 1e-9);
  EXPECT_THAT(found["p2"], ElementsAre(0, 0, testing::Gt(0.1), IsNan()));
  EXPECT_EQ(found["q0.999"][0], 1);
  EXPECT_THAT(found["log_likelihood"], ElementsAre(DoubleNear(std::log1p(-none), 1e-9), -INFINITY,
                                                   DoubleNear(-rate, 1e-9), IsNan()));
}

TEST_F(PredictTest, UnseenLevelsAreAnErrorUnlessAllowed) {
  Fit();
  job_.Write("new.csv", "x,g\n0,a\n0,z\n");
  EXPECT_EQ(Run({}, "new.csv").exit_code, 3);
  EXPECT_THAT(last_.err, HasSubstr("row 2"));
  EXPECT_FALSE(std::filesystem::exists(job_ / "p.h5"));
  EXPECT_THAT(Predict({"--unseen", "missing"}, "new.csv")["mean"][1], IsNan());
  const std::vector<double> means = Predict({"--unseen", "reference"}, "new.csv")["mean"];
  EXPECT_EQ(means[0], means[1]);
}

TEST_F(PredictTest, IdentifiersKeepTheirSpelling) {
  Fit();
  job_.Write("new.csv", "key,big,x,g\n007,9007199254740993,0,a\nb7,1,0,b\n");
  ASSERT_EQ(Run({"--id", "key,big"}, "new.csv", "p.csv").exit_code, 0) << last_.err;
  EXPECT_THAT(test::ReadFile(job_ / "p.csv"),
              testing::ContainsRegex("^key,big,mean,variance\n\"?007\"?,9007199254740993,"));
}

TEST_F(PredictTest, TheFitsSpellingsOfMissingStillHold) {
  Fit({"data.missing_values=-9"});
  job_.Write("new.csv", "x,g\n-9,a\n0,a\n");
  EXPECT_THAT(Predict({}, "new.csv")["mean"], ElementsAre(IsNan(), testing::Gt(0)));
}

TEST_F(PredictTest, RefusesWhatItCannotDo) {
  Fit();
  job_.Write("new.csv", "x,g\n0,a\n");
  job_.Write("short.csv", "x,h\n0,a\n");
  ExpectExit(Run({"--residuals"}, "new.csv"), 2, "need the response, but the data lack");
  ExpectExit(Run({}, "short.csv"), 2, "no column 'g'");
  ExpectExit(Run({"--quantiles", "95"}), 2, "--quantiles must be");
  ExpectExit(Run({"--max-count", "-1"}), 2, "--max-count must be");
  ExpectExit(Run({}, "new.csv", "new.csv"), 2, "would overwrite the input");
}

}  // namespace
}  // namespace renewfit
