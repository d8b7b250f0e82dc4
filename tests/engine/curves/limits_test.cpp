#include <gtest/gtest.h>

#include <boost/math/special_functions/gamma.hpp>
#include <cmath>

#include "engine/counts/curves/count_curves.h"
#include "tests/engine/curves/setting.h"

namespace renewfit::test {
namespace {

ModelSpec WithFrailty(const char* family) { return {.family = family, .frailty = Frailty::kGamma}; }

// Compares every derivative of a curve at z with differences of the curves around it.
void ExpectDerivatives(const ModelSpec& spec, const std::vector<double>& variables, Query query,
                       double z, double step, double tolerance) {
  const Model model = ResolveModel(spec);
  const CurveLayout layout(model);
  const std::vector<Demand> demands = {{query, z - 0.1, z + 0.1}};
  const auto build = [&](int v, double move) {
    std::vector<double> moved = variables;
    moved[v] += move;
    return BuildCountCurves({model, layout, moved, 2}, demands).curves[0];
  };
  const Curve curve = build(0, 0);
  for (int v = 0; v < layout.variables(); ++v) {
    const Curve above = build(v, step);
    const Curve below = build(v, -step);
    for (int c = 0; c <= layout.variables(); ++c) {
      const int channel = c == 0 ? FirstChannel(v) : SecondChannel(layout.variables(), v, c - 1);
      EXPECT_LT(Discrepancy(curve.At(z, channel), (above.At(z, c) - below.At(z, c)) / (2 * step)),
                tolerance)
          << spec.family << " query " << query << " channel " << channel;
    }
  }
}

TEST(CurveLimits, AVastSpreadGivesAGeometricCount) {
  const Setting setting({.family = "lognormal"}, {0.7e10, 1e10});
  const double survival = std::erfc(0.7 / std::sqrt(2)) / 2;
  for (const int m : {0, 1, 7, 3000}) {
    const CountProbability got = setting.At({m})[0];
    EXPECT_LT(Discrepancy(got.log_at_least, m * std::log1p(-survival)), 1e-11);
    EXPECT_LT(Discrepancy(got.log_pmf, m * std::log1p(-survival) + std::log(survival)), 1e-11);
  }
  const double odds = 1 / survival - 1;
  EXPECT_NEAR(setting.Moment(Statistic::kMean), odds, 1e-10);
  EXPECT_NEAR(setting.Moment(Statistic::kPairs), odds * odds, 1e-9);
}

// Just above the least of these waits the cdf is x / 1e10, so two of them need x > log 2.
TEST(CurveLimits, TheGeometricLimitIsNotUsedAtASharpLowerEnd) {
  const Setting setting({.family = "burr"}, {1, 100, 1e-12}, 1.8);
  EXPECT_LT(setting.At({2})[0].log_at_least, 2 * setting.At({1})[0].log_at_least - 10);
}

// The cdf is e^(shape z) up to z = 0, and the log frailty is minus an exponential variable.
TEST(CurveLimits, AVastFrailtyMixesGeometricCountsAcrossAKink) {
  for (const double variance : {1.0, 1e8, 3e10, 1e12}) {
    for (const double z : {-2e10, -1e8, 1e10}) {
      if (z > 0 && variance < 1e9) continue;
      Setting setting(WithFrailty("gamma"), {1, 1e-10, variance});
      setting.canonical[0] = z;
      const double k = 1 / variance;
      const auto at_least = [&](int m) {
        const double power = m * 1e-10;
        if (z > 0) return 1 - std::exp(-k * z) * power / (k + power);
        return std::exp(power * (z - std::log(k)) + std::lgamma(k + power) - std::lgamma(k) -
                        std::lgamma(1 + power));
      };
      for (const int m : {0, 1, 30}) {
        EXPECT_LT(Discrepancy(setting.At({m})[0].log_pmf, std::log(at_least(m) - at_least(m + 1))),
                  z > 0 ? 3e-9 : 1e-10)
            << variance << " " << z << " " << m;
      }
    }
  }
}

TEST(CurveLimits, EvenWaitsUnderAFrailtyGiveTheFloorOfAGammaVariable) {
  for (const double variance : {0.02, 1.7}) {
    const Setting setting(WithFrailty("gamma"), {4.5e20, 1e20, variance});
    const auto at_least = [&](int m) {
      return boost::math::gamma_q(1 / variance, m / 4.5 / variance);
    };
    double mean = 0;
    double pairs = 0;
    for (int m = 1; m < 500; ++m) {
      mean += at_least(m);
      pairs += (m - 1) * at_least(m);
    }
    EXPECT_NEAR(setting.Moment(Statistic::kMean), mean, 1e-9);
    EXPECT_NEAR(setting.Moment(Statistic::kPairs), pairs, 1e-8);
    for (const int m : {1, 4, 5, 40}) {
      const CountProbability got = setting.At({m})[0];
      EXPECT_LT(Discrepancy(got.log_at_least, std::log(at_least(m))), 1e-10);
      if (m == 1 && variance < 1) continue;
      EXPECT_LT(Discrepancy(got.log_pmf, std::log(at_least(m) - at_least(m + 1))), 1e-10);
    }
  }
}

TEST(CurveLimits, DerivativesHoldAtTheLimits) {
  for (const Query query : {MakeQuery(Statistic::kExactly, 0), MakeQuery(Statistic::kExactly, 3),
                            MakeQuery(Statistic::kAtLeast, 2)}) {
    ExpectDerivatives(WithFrailty("burr"), {-23, 0.4, 0.2}, query, 0.3, 1e-4, 1e-6);
    ExpectDerivatives(WithFrailty("gengamma"), {23, -0.5, 22.5}, query, 4e9, 1e-4, 1e-6);
    ExpectDerivatives(WithFrailty("gamma"), {46, -0.5}, query, 47, 1e-4, 1e-6);
    ExpectDerivatives(WithFrailty("weibull"), {23, 23.4}, query, 2e10, 1e-4, 1e-6);
  }
}

// The negative binomial gains variance ((m - mean)^2 - m) / 2 over the Poisson.
TEST(CurveLimits, ATinyVarianceKeepsTheRelativeAccuracyOfItsSlope) {
  const Model model = ResolveModel(WithFrailty("weibull"));
  const CurveLayout layout(model);
  const std::vector<double> variables = {0, std::log(1e-10)};
  const std::vector<Demand> demands = {{MakeQuery(Statistic::kExactly, 9), 0, 2}};
  const Curve curve = BuildCountCurves({model, layout, variables, 2}, demands).curves[0];
  const double gain = (std::pow(9 - std::exp(1), 2) - 9) / 2;
  EXPECT_NEAR(curve.At(1, FirstChannel(1)) * 1e10, gain, 1e-5);
  EXPECT_NEAR(curve.At(1, SecondChannel(2, 1, 1)) * 1e10, gain, 1e-5);
}

}  // namespace
}  // namespace renewfit::test
