// Waits whose density has a sharp edge.
#include <boost/math/special_functions/binomial.hpp>

#include "engine/counts/curves/count_curves.h"
#include "tests/engine/curves/setting.h"
#include "tests/support/vector_targets.h"

namespace renewfit::test {
namespace {

TEST(SharpEdges, OneEventMeetsTheReferenceOnEveryTarget) {
  struct Case {
    const char* family;
    std::vector<double> natural;
    double time, log_pmf;
  };
  // From a quadrature at 30 digits, with breaks round both edges.
  const std::vector<Case> cases = {
      {"gengamma", {0, 0.3, 10}, 1.1, -2.10227135905963},
      {"gengamma", {0, 0.3, 10}, 2.4, -19.6634661513371},
      {"gengamma", {0, 0.01, 300}, 0.7, -1.65245428909303},
      {"gengamma", {0, 0.01, 300}, 1.0003, -2.1481889578905},
      {"gengamma", {0, 0.01, 300}, 1.5, -4.01161736109006},
      {"gengamma", {0, 0.01, 300}, 2.0005, -19.6439322981326},
      {"gengamma", {0, 0.01, -300}, 1.001, -7.69873300545682},
      {"gengamma", {0, 0.01, -300}, 2, -1.5779637083519},
      {"gengamma", {0, 0.01, -300}, 60, -1.56383377699712},
      {"burr", {1, 5e4, 1e-5}, 0.9995, -36.5191775490893},
      {"burr", {1, 5e4, 1e-5}, 2.001, -1.22734445928998},
      {"burr", {1, 5e4, 1e-5}, 9, -1.22008176740319},
  };
  OnEveryTarget([&] {
    for (const Case& row : cases) {
      const double got = Setting({row.family}, row.natural, row.time).At({1})[0].log_pmf;
      EXPECT_LT(Discrepancy(got, row.log_pmf), 1e-9) << row.family << " " << row.time;
    }
  });
}

// With sigma Q = 1, a wait is uniform but for a factor whose variance is of order 1 / Q^4.
TEST(SharpEdges, UniformWaitsHaveTheSumsOfIrwinAndHall) {
  for (const double q : {1e3, 1e4}) {
    const double k = 1 / (q * q);
    const double limit = std::tgamma(1 + 2 * k) / std::tgamma(1 + k) * std::pow(k, -k);
    for (const double t : {0.6, 2.9, 7.3}) {
      const auto at_least = [&](int m) {
        long double sum = 0;
        for (int j = 0; j <= m && j < t; ++j) {
          sum += std::pow(-1, j) * boost::math::binomial_coefficient<long double>(m, j) *
                 std::pow(static_cast<long double>(t) - j, m);
        }
        return sum / std::tgamma(m + 1.0L);
      };
      const auto rows = Setting({"gengamma"}, {0, 1 / q, q}, t * limit).UpTo(40);
      for (int m = 0; m <= 40; ++m) {
        if (m + 1 < t) {
          EXPECT_LE(rows[m].log_pmf, kLeastLog);
        } else if (m + 2 > t + 0.2) {
          const auto exact = static_cast<double>(std::log(at_least(m) - at_least(m + 1)));
          EXPECT_LT(Discrepancy(rows[m].log_pmf, exact), 1e-9) << q << " " << t << " " << m;
        }
      }
    }
  }
}

TEST(SharpEdges, TwoParetoWaitsHaveTheirClosedForm) {
  for (const double t : {2.5, 40.0, 1e6}) {
    const double got = Setting({"burr"}, {1, 1e8, 1e-8}, t).At({2})[0].log_at_least;
    EXPECT_NEAR(got, std::log1p(-2 / t - 2 * std::log(t - 1) / (t * t)), 1e-9) << t;
  }
}

TEST(SharpEdges, ProbabilitiesSumToOneAndGiveTheMoments) {
  for (const Setting& setting :
       {Setting({"gengamma"}, {0, 0.002, -300}, 23.5), Setting({"gengamma"}, {0, 0.2, -10}, 12),
        Setting({"gengamma"}, {0, 0.001, 300}, 6.2), Setting({"burr"}, {1, 2e5, 1e-5}, 17.1)}) {
    double total = 0;
    double mean = -1;
    double pairs = 0;
    const std::vector<CountProbability> rows = setting.UpTo(45);
    for (int m = 0; m <= 45; ++m) {
      total += std::exp(rows[m].log_pmf);
      mean += std::exp(rows[m].log_at_least);
      pairs += std::exp(rows[m].log_pmf) * m * (m - 1) / 2;
    }
    EXPECT_NEAR(total, 1, 1e-9) << setting.time;
    EXPECT_NEAR(mean / setting.Moment(Statistic::kMean), 1, 1e-9) << setting.time;
    EXPECT_NEAR(pairs / setting.Moment(Statistic::kPairs), 1, 1e-9) << setting.time;
  }
}

TEST(SharpEdges, TheEquilibriumMeanIsExposureOverMeanWait) {
  const double k = 1e-6;
  const double mean_wait = std::tgamma(2 * k) / std::tgamma(k) * std::pow(k, -k);
  for (const double t : {0.4, 3.3}) {
    const Setting setting({.family = "gengamma", .process = Process::kEquilibrium}, {0, 1e-3, 1e3},
                          t);
    double mean = -1;
    for (const CountProbability& row : setting.UpTo(30)) mean += std::exp(row.log_at_least);
    EXPECT_NEAR(mean * mean_wait / t, 1, 1e-9) << t;
  }
}

TEST(SharpEdges, HaveTheDerivativesOfTheirValues) {
  const Model model = ResolveModel({"gengamma"});
  const CurveLayout layout(model);
  const std::vector<Demand> demands = {{MakeQuery(Statistic::kExactly, 5), 1.65, 1.75}};
  for (const double q : {-300.0, 300.0}) {
    for (int v = 0; v < 2; ++v) {
      const double step = v == 0 ? 1e-3 : 0.3;
      const auto curve = [&](double steps) {
        std::array shapes = {std::log(2 / 300.0), q};
        shapes[v] += steps * step;
        return BuildCountCurves({model, layout, shapes, 2}, demands).curves[0];
      };
      const std::array curves = {curve(-1), curve(0), curve(1)};
      const auto expect_slope = [&](int of, int slope) {
        const double difference = (curves[2].At(1.7, of) - curves[0].At(1.7, of)) / (2 * step);
        EXPECT_NEAR(curves[1].At(1.7, slope) / difference, 1, 2e-5) << q << " " << slope;
      };
      expect_slope(0, FirstChannel(v));
      for (int w = 0; w < 2; ++w) expect_slope(FirstChannel(w), SecondChannel(2, v, w));
    }
  }
}

}  // namespace
}  // namespace renewfit::test
