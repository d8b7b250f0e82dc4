#include <gmock/gmock.h>

#include <cmath>
#include <iterator>
#include <sstream>

#include "tests/support/program.h"

namespace renewfit::test {
namespace {

using testing::HasSubstr;
using testing::StartsWith;

const std::string kWeibull = "--family weibull --param scale=2.635 --param shape=1.116 ";

Outcome Pmf(const std::string& words) {
  std::istringstream stream("pmf " + words);
  return RunRenewfit({std::istream_iterator<std::string>(stream), {}});
}

std::vector<double> ColumnOf(const Outcome& outcome, int column) {
  EXPECT_EQ(outcome.exit_code, 0) << outcome.err;
  std::istringstream lines(outcome.out.substr(outcome.out.find('\n') + 1));
  std::vector<double> values;
  for (std::string line; std::getline(lines, line);) {
    for (int i = 0; i < column; ++i) line.erase(0, line.find(',') + 1);
    values.push_back(std::stod(line));
  }
  return values;
}

void ExpectPmf(const std::string& words, const std::vector<double>& want, double tolerance = 1e-9) {
  EXPECT_THAT(ColumnOf(Pmf(words), 1), testing::Pointwise(testing::DoubleNear(tolerance), want))
      << words;
}

TEST(Pmf, PrintsFourColumnsInTheOrderAsked) {
  const Outcome outcome = Pmf("--family poisson --param rate=1.5 --time 2 --counts 3,0,300");
  EXPECT_THAT(outcome.out, StartsWith("count,pmf,log_pmf,log_at_least\n3,"));
  EXPECT_EQ(outcome.err, "");
  EXPECT_THAT(ColumnOf(outcome, 0), testing::ElementsAre(3, 0, 300));
  EXPECT_NEAR(ColumnOf(outcome, 2)[2], 300 * std::log(3) - 3 - std::lgamma(301), 1e-9);
  EXPECT_NEAR(ColumnOf(outcome, 3)[0], std::log(1 - 8.5 * std::exp(-3)), 1e-12);
}

TEST(Pmf, ExpressesEveryKindOfModel) {
  const double e = std::exp(-1);
  ExpectPmf("--family negbin --param rate=1 frailty=1 --max-count 2", {0.5, 0.25, 0.125});
  ExpectPmf("--family weibull --param scale=1 shape=1 frailty=1 --max-count 1", {0.5, 0.25});
  ExpectPmf("--family poisson --param rate=1 --zero-truncated --max-count 1", {0, e / (1 - e)});
  ExpectPmf("--family poisson --param rate=1 first.rate=2 --max-count 1", {e * e, 2 * (e - e * e)});
  ExpectPmf(
      "--family poisson --first-family gamma --param rate=1 first.rate=1 first.shape=2 --max-count "
      "1",
      {2 * e, e / 2});
  ExpectPmf("--family gamma --param rate=1 shape=2 --process equilibrium --counts 0", {1.5 * e});
  ExpectPmf("--family custom --survival exp(b*t) --param rate=0.5 b=-2 --max-count 2",
            {e, e, e / 2});
}

TEST(Pmf, RunsEveryMethodAndReportsItsAccuracy) {
  const std::vector<double> exact = ColumnOf(Pmf(kWeibull + "--max-count 5"), 1);
  for (const char* method : {"auto", "depril", "direct", "chain", "series"}) {
    ExpectPmf(kWeibull + "--max-count 5 --method " + method, exact, 1e-6);
  }
  ExpectPmf(kWeibull + "--max-count 5 --method montecarlo --draws 1e5 --seed 3", exact, 6e-3);
  const Outcome outcome = Pmf(kWeibull + "--counts 5 --method depril --steps 400 --diagnostics");
  EXPECT_THAT(outcome.out, StartsWith("count,pmf,log_pmf,log_at_least,method,steps,error,order\n"));
  EXPECT_THAT(outcome.out, HasSubstr(",depril,400,"));
  EXPECT_THAT(outcome.err, testing::MatchesRegex("[^\n]*estimated error.*observed order 2.1.\n"));
}

TEST(Pmf, DrawsATruncatedCountHoweverRareAnEventIs) {
  // The first event then falls evenly over the window.
  ExpectPmf(
      "--family poisson --param rate=1 first.rate=1e-30 --zero-truncated --counts 0,1 --method "
      "montecarlo --draws 1e4",
      {0, 1 - std::exp(-1)}, 0.02);
}

TEST(Pmf, WarnsOnStandardError) {
  EXPECT_THAT(Pmf(kWeibull + "--max-count 5 --method direct --steps 8 --extrapolation none").err,
              HasSubstr("warning: direct with 8 steps is inaccurate at counts 1 to 5"));
  EXPECT_THAT(Pmf(kWeibull + "--counts 1 --steps 8").err, HasSubstr("--steps has no effect"));
  EXPECT_THAT(Pmf(kWeibull + "--counts 12 --method montecarlo --draws 100").err,
              HasSubstr("fewer than 100 draws fell at count 12"));
}

TEST(Pmf, RefusesBadInputInOneLine) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"--family weibul --counts 1", "--family: unknown family 'weibul'; did you mean 'weibull'?"},
      {"--family weibull --param scale=1 --counts 1", "--param shape=VALUE is missing"},
      {"--family weibull --param scale=1 shap=1 --counts 1", "did you mean 'shape'?"},
      {"--family weibull --param scale=1 shape=-1 --counts 1",
       "shape must be a number above 0, not -1"},
      {"--family poisson --param rate=nan --counts 1", "rate must be a number, not 'nan'"},
      {"--family poisson --param rate --counts 1", "NAME=VALUE"},
      {"--family custom --survival 1+t --param rate=1 --counts 1", "--survival: it rises at t ="},
      {"--family burr --param scale=1 shape1=1 shape2=0.5 --process equilibrium --counts 1",
       "mean"},
      {kWeibull + "--param shape=2 --counts 1", "'shape' is given twice"},
      {kWeibull + "--param first.rate=2 --counts 1", "no parameter 'rate'"},
      {kWeibull + "--survival exp(-t) --counts 1", "needs --family custom"},
      {kWeibull, "either --max-count"},
      {kWeibull + "--counts 1 --max-count 2", "either --max-count"},
      {kWeibull + "--counts 1,2.5", "--counts must be a whole number"},
      {kWeibull + "--counts 1,,2", "not ''"},
      {kWeibull + "--max-count -1", "not '-1'"},
      {kWeibull + "--max-count 1e12", "from 0 to 1000000"},
      {kWeibull + "--counts 1 --time 0", "--time must be a number above 0"},
      {kWeibull + "--counts 1 --method depil", "did you mean 'depril'?"},
      {kWeibull + "--counts 1 --method chain --steps 0", "--steps must be a whole number from 1"},
      {kWeibull + "--counts 1 --method chain --param frailty=1", "does not support frailty"}};
  for (const auto& [words, message] : cases) {
    const Outcome outcome = Pmf(words);
    ExpectOneLine(outcome, 2, message);
    EXPECT_EQ(outcome.out, "");
  }
}

}  // namespace
}  // namespace renewfit::test
