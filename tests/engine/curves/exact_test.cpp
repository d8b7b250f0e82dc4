// Curves against values that are known exactly.
#include <rapidcheck.h>

#include <boost/math/special_functions/gamma.hpp>

#include "engine/base/errors.h"
#include "tests/engine/curves/setting.h"
#include "tests/support/files.h"
#include "tests/support/reference_probabilities.h"
#include "tests/support/vector_targets.h"

namespace renewfit::test {
namespace {

// With gamma waits, the m-th arrival is gamma with shape `first` + (m - 1) `shape`.
std::vector<CountProbability> GammaExact(double first, double shape, double rate_time,
                                         const std::vector<int>& counts) {
  const long double y = rate_time;
  const auto arrival = [&](int m) { return first + (m - 1.0L) * shape; };
  const auto lower = [&](int m) { return m == 0 ? 1 : boost::math::gamma_p(arrival(m), y); };
  const auto upper = [&](int m) { return m == 0 ? 0 : boost::math::gamma_q(arrival(m), y); };
  std::vector<CountProbability> exact;
  for (const int m : counts) {
    const long double pmf = lower(m) < 0.5 ? lower(m) - lower(m + 1) : upper(m + 1) - upper(m);
    exact.push_back({static_cast<double>(std::log(pmf)), static_cast<double>(std::log(lower(m)))});
  }
  return exact;
}

double LogUniform(double low, double high) {
  return low * std::pow(high / low, *rc::gen::resize(100, rc::gen::inRange(0, 1001)) / 1000.0);
}

TEST(Curves, MeetTheReferenceOnEveryTarget) {
  SKIP_WITHOUT_SHARED();
  OnEveryTarget([] {
    size_t rows = 0;
    double worst = 0;
    for (const ReferenceCase& reference : ReadReferenceCases()) {
      const Setting setting({reference.family}, reference.natural, reference.time);
      const double error = Discrepancy(setting.At(reference.counts), reference.exact);
      EXPECT_LT(error, 1e-9) << reference.name;
      worst = std::max(worst, error);
      rows += reference.counts.size();
    }
    EXPECT_EQ(rows, 921);
    std::cout << "largest error: " << worst << "\n";
  });
}

TEST(Curves, GammaEqualsItsClosedForm) {
  EXPECT_TRUE(rc::check([] {
    const double shape = LogUniform(0.01, 12);
    const double rate = LogUniform(0.01, 100);
    const std::vector<int> counts = {0, 1, 2, 3, 7, 20, 41};
    RC_ASSERT(Discrepancy(Setting({"gamma"}, {rate, shape}, 1.7).At(counts),
                          GammaExact(shape, shape, 1.7 * rate, counts)) < 1e-10);
  }));
}

TEST(Curves, UnitShapesArePoisson) {
  EXPECT_TRUE(rc::check([] {
    const double rate = LogUniform(1e-4, 300);
    const std::vector<int> counts = {0, 1, 2, 5, 30, 250};
    const std::vector<CountProbability> exact = GammaExact(1, 1, rate, counts);
    RC_ASSERT(Discrepancy(Setting({"poisson"}, {rate}).At(counts), exact) < 1e-10);
    RC_ASSERT(Discrepancy(Setting({"weibull"}, {rate, 1}).At(counts), exact) < 1e-10);
    RC_ASSERT(Discrepancy(Setting({"gengamma"}, {std::log(rate), 1, 1}).At(counts), exact) < 1e-10);
  }));
}

TEST(Curves, LargeCountsKeepTheirAccuracy) {
  for (const int m : {5000, 100'000, kMaxCount}) {
    const int spread = static_cast<int>(std::sqrt(m));
    const std::vector<int> counts = {m - 12 * spread, m - spread, m - 1, m};
    const double mean = m - 2 * spread;
    EXPECT_LT(
        Discrepancy(Setting({"weibull"}, {mean, 1}).At(counts), GammaExact(1, 1, mean, counts)),
        1e-9)
        << m;
    for (const double shape : {0.3, 2.5}) {
      EXPECT_LT(Discrepancy(Setting({"gamma"}, {mean * shape, shape}).At(counts),
                            GammaExact(shape, shape, mean * shape, counts)),
                1e-9)
          << m << " " << shape;
    }
  }
}

TEST(Curves, ModifiedGammaEqualsItsClosedForm) {
  const std::vector<int> counts = {0, 1, 2, 3, 9, 33};
  for (const double first : {0.04, 1.0, 40.0}) {
    const Setting setting({.family = "gamma", .first = {{"shape", "~ 1"}}}, {6, 0.7, first});
    EXPECT_LT(Discrepancy(setting.At(counts), GammaExact(first, 0.7, 6, counts)), 1e-10) << first;
  }
}

TEST(Curves, FrailtyOnExponentialWaitsIsNegativeBinomial) {
  const std::vector<int> counts = {0, 1, 4, 60, 3000};
  for (const double variance : {1e-6, 0.02, 0.7, 9.0}) {
    for (const double mean : {0.03, 2.0, 400.0}) {
      const std::vector<CountProbability> closed = Setting({"negbin"}, {mean, variance}).At(counts);
      for (size_t i = 0; i < counts.size(); ++i) {
        const long double size = 1.0L / variance;
        const long double m = counts[i];
        const long double exact = std::lgamma(m + size) - std::lgamma(size) - std::lgamma(m + 1) +
                                  m * std::log(mean / size) - (m + size) * std::log1p(mean / size);
        EXPECT_LT(Discrepancy(closed[i].log_pmf, static_cast<double>(exact)), 1e-10);
      }
      const Setting mixed({.family = "weibull", .frailty = Frailty::kGamma}, {mean, 1, variance});
      EXPECT_LT(Discrepancy(mixed.At(counts), closed), 1e-10) << variance << " " << mean;
    }
  }
}

TEST(Curves, NegativeBinomialHasItsMomentsAndItsFarTail) {
  const Model model = ResolveModel({.family = "negbin"});
  const std::vector<Query> queries = {MakeQuery(Statistic::kMean, 0),
                                      MakeQuery(Statistic::kPairs, 0),
                                      MakeQuery(Statistic::kExactly, 2)};
  for (const double log_mean : {-1000.0, -40.0}) {
    const std::vector<double> logs =
        CurveStatistics(model, std::array{log_mean, std::log(0.5)}, 1, queries);
    EXPECT_NEAR(logs[0], log_mean, 1e-10);
    // With so few events, nearly every pair is a count of 2.
    for (const int i : {1, 2}) EXPECT_NEAR(logs[i], 2 * log_mean + std::log(1.5 / 2), 1e-9);
  }
}

TEST(Curves, EquilibriumMeanIsExposureOverMeanWait) {
  const auto mean_of = [](const char* family, const std::vector<double>& natural, double time) {
    const Setting setting({.family = family, .process = Process::kEquilibrium}, natural, time);
    double by_terms = -1;
    for (const CountProbability& row : setting.UpTo(400)) by_terms += std::exp(row.log_at_least);
    EXPECT_NEAR(by_terms / setting.Moment(Statistic::kMean), 1, 1e-9) << family;
    return by_terms;
  };
  for (const double t : {0.01, 1.0, 7.0}) {
    EXPECT_NEAR(mean_of("weibull", {1, 0.4}, t) * std::tgamma(3.5) / t, 1, 1e-9);
    EXPECT_NEAR(mean_of("weibull", {1, 5}, t) * std::tgamma(1.2) / t, 1, 1e-9);
    EXPECT_NEAR(mean_of("gamma", {2, 0.3}, t) * 0.15 / t, 1, 1e-9);
    EXPECT_NEAR(mean_of("lognormal", {0.5, 1.5}, t) * std::exp(0.625) / t, 1, 1e-9);
    EXPECT_NEAR(mean_of("burr", {1, 1, 1.1}, t) * 10 / t, 1, 1e-9);
  }
}

TEST(Curves, EquilibriumRefusesAnInfiniteMeanWait) {
  EXPECT_THROW(Setting({.family = "burr", .process = Process::kEquilibrium}, {1, 0.6, 1.5}).At({0}),
               ConfigError);
  EXPECT_THROW(
      Setting({.family = "gengamma", .process = Process::kEquilibrium}, {0, 1, -1}).At({1}),
      ConfigError);
}

}  // namespace
}  // namespace renewfit::test
