#include <gtest/gtest.h>

#include <cmath>
#include <string>

#include "engine/base/math/special.h"
#include "engine/likelihood/likelihood.h"
#include "tests/engine/baker_kharrat/rows.h"
#include "tests/support/study.h"
#include "tests/support/threads.h"
#include "tests/support/vector_targets.h"

namespace renewfit::test {
namespace {

Model Hurdle(const std::string& family, const std::string& first_family = "") {
  const std::string scale =
      FindFamily(first_family.empty() ? family : first_family)->info().parameters[0].name;
  return ResolveModel({.family = family,
                       .formula = "y ~ x",
                       .first = {{scale, "~ x"}},
                       .first_family = first_family});
}

// Rows, each with the channels that it should get.
class Expected {
 public:
  void Add(Query query, const std::vector<double>& parameters, std::span<const double> channels) {
    rows_.Add(query, parameters);
    variables_ = parameters.size();
    wanted_.emplace_back(channels.begin(), channels.end());
  }

  // `units` holds how far each parameter must move to matter, if that is not 1.
  void Check(const Model& model, std::vector<double> units = {}) const {
    const auto evaluator = MakeCurveEvaluator(model, 1e-10);
    const std::vector<double> found = rows_.Pass(*evaluator, 2);
    ASSERT_FALSE(found.empty()) << evaluator->report().failure;
    units.resize(variables_, 1);
    units.insert(units.begin(), 1);
    for (size_t v = 1; v <= variables_; ++v) {
      for (size_t w = 1; w <= v; ++w) units.push_back(units[v] * units[w]);
    }
    for (size_t i = 0; i < found.size(); ++i) {
      const std::vector<double>& row = wanted_[i / units.size()];
      const size_t c = i % units.size();
      const double size = std::max({1.0, std::abs(row[0]), std::abs(row[c]) * units[c]});
      const double bound = c == 0 ? 1e-10 : c <= variables_ ? 1e-8 : 1e-5;
      ASSERT_NEAR(found[i] * units[c], row[c] * units[c], bound * size)
          << "row " << i / units.size() << ", channel " << c;
    }
  }

 private:
  ListedRows rows_;
  size_t variables_ = 0;
  std::vector<std::vector<double>> wanted_;
};

// log P(N = m) for exponential waits with the rates a and then b. The integral over the first wait
// is Kummer's function, whose series is written so that its terms are positive.
Jet<2> LogPoissonHurdle(int m, const Jet<2>& log_b, const Jet<2>& log_a) {
  const Jet<2> a = Exp(log_a);
  const Jet<2> b = Exp(log_b);
  if (m == 0) return -a;
  const bool slower = Value(a) < Value(b);
  Jet<2> term = 1;
  Jet<2> sum = 1;
  for (int k = 0; k < 1500; ++k) {
    term = term * (slower ? b - a : a - b) * ((k + (slower ? 1.0 : m)) / (k + m + 1) / (k + 1));
    sum = sum + term;
  }
  return log_a + (m - 1) * log_b - std::lgamma(m + 1) - (slower ? b : a) + Log(sum);
}

TEST(Surfaces, ExponentialWaitsGiveKummersFunction) {
  Expected expected;
  for (const int m : {0, 1, 2, 9, 150}) {
    for (double later = -30; later < 6; later += later < -4 ? 9 : 0.9) {
      for (double first = -25; first < 6; first += first < -4 ? 11 : 1.1) {
        expected.Add(
            MakeQuery(Statistic::kExactly, m), {later, first},
            LogPoissonHurdle(m, Jet<2>::Variable(later, 0), Jet<2>::Variable(first, 1)).channel);
      }
    }
  }
  OnEveryTarget([&] { expected.Check(Hurdle("poisson")); });
}

// `log_cdf` and `log_survival` take a wait's first parameter and its shape.
template <typename Cdf, typename Survival>
Expected GeometricRows(double shape, double unit, const Cdf& log_cdf,
                       const Survival& log_survival) {
  Expected expected;
  const auto at = [&](const auto& function, double value, int index) {
    return function(Jet<3>::Variable(value * unit, index), Jet<3>::Variable(shape, 1));
  };
  for (const int m : {1, 2, 40}) {
    for (const double later : {-30.0, -2.0, 0.3, 1.7}) {
      for (const double first : {-12.0, -1.0, 0.6, 2.5, 25.0}) {
        const Jet<3> at_least = at(log_cdf, first, 2) + (m - 1) * at(log_cdf, later, 0);
        const std::vector parameters{later * unit, shape, first * unit};
        expected.Add(MakeQuery(Statistic::kAtLeast, m), parameters, at_least.channel);
        expected.Add(MakeQuery(Statistic::kExactly, m), parameters,
                     (at_least + at(log_survival, later, 0)).channel);
      }
    }
  }
  return expected;
}

TEST(Surfaces, WidelySpreadWaitsGiveAGeometricHurdle) {
  using T = const Jet<3>&;
  GeometricRows(
      -30, 1, [](T scale, T) { return LogCdfOfLogHazard(scale); },
      [](T scale, T) { return -Exp(scale); })
      .Check(Hurdle("weibull"));
  const double sigma = std::exp(30);
  GeometricRows(
      30, sigma, [](T mu, T shape) { return LogNormalUpperTail(-mu * Exp(-shape)); },
      [](T mu, T shape) { return LogNormalUpperTail(mu * Exp(-shape)); })
      .Check(Hurdle("lognormal"), {sigma, 1, sigma});
}

TEST(Surfaces, AnImmediateFirstWaitAddsOneEvent) {
  Expected expected;
  for (const int m : {0, 3, 60}) {
    for (const double later : {-8.0, 0.5, 4.0}) {
      const auto z = Jet<2>::Variable(later, 0);
      for (const double first : {35.0, 90.0, 800.0, 1e5}) {
        expected.Add(MakeQuery(Statistic::kExactly, m + 1), {later, first},
                     (m * z - Exp(z) - std::lgamma(m + 1)).channel);
      }
    }
  }
  expected.Check(Hurdle("poisson"));
}

// A first wait of the rate a takes 1 / a of the window, where the log probability has the slope 3.
TEST(Surfaces, TheFadingEffectOfAFirstWaitKeepsItsSlopes) {
  ListedRows rows;
  for (const double first : {18.0, 1.0}) rows.Add(MakeQuery(Statistic::kExactly, 5), {0, first});
  const std::vector<double> found = rows.Pass(*MakeCurveEvaluator(Hurdle("poisson"), 1e-10), 2);
  ASSERT_FALSE(found.empty());
  EXPECT_NEAR(found[FirstChannel(1)] * std::exp(18), 3, 0.01);
  EXPECT_NEAR(found[SecondChannel(2, 1, 1)] * std::exp(18), -3, 0.1);
}

// Far more time than the waits need is best shared equally, and the rest is of the order of its
// log.
TEST(Surfaces, TheFarTailIsRightOrRefused) {
  const Model model = Hurdle("weibull");
  for (const double scale : {27.0, 31.0, 36.0}) {
    ListedRows rows;
    for (const double more : {0.0, 0.01})
      rows.Add(MakeQuery(Statistic::kExactly, 2), {scale, std::log(2), scale + more});
    const std::vector<double> found = rows.Pass(*MakeCurveEvaluator(model, 1e-10), 0);
    if (found.empty() && scale > 30) continue;
    ASSERT_FALSE(found.empty());
    EXPECT_NEAR(found[0] / std::exp(scale), -1.0 / 3, 1e-9);
  }
}

// Beside a row with another shape, a row gets curves of its own and not a surface.
TEST(Surfaces, AgreeWithTheCurvesOfEachRow) {
  for (const auto& [family, first_family, shape] : {std::tuple{"weibull", "", -9.0},
                                                    {"weibull", "", -2.5},
                                                    {"weibull", "lognormal", 1.0},
                                                    {"lognormal", "", 4.0},
                                                    {"gamma", "", 0.5},
                                                    {"burr", "gengamma", 0.3}}) {
    SCOPED_TRACE(std::string(family) + " " + std::to_string(shape));
    const Model model = Hurdle(family, first_family);
    std::vector<double> parameters(model.parameters.size(), shape);
    const Wait first = model.first.value_or(model.wait);
    Expected expected;
    int row = 0;
    for (const Query query : {MakeQuery(Statistic::kExactly, 1), MakeQuery(Statistic::kExactly, 17),
                              MakeQuery(Statistic::kAtLeast, 3), MakeQuery(Statistic::kMean, 0),
                              MakeQuery(Statistic::kPairs, 0)}) {
      for (const double spreads : {-2.0, 0.4, 3.0, 9.0}) {
        for (const auto& [wait, x] : {std::pair{first, spreads}, {model.wait, std::sin(++row)}}) {
          const std::vector<double> shapes = wait.Shapes(parameters);
          parameters[wait.parameters[0]] =
              x * wait.family->Spread(shapes) * wait.family->Power(shapes);
        }
        ListedRows pair;
        pair.Add(query, parameters);
        pair.Add(MakeQuery(Statistic::kExactly, 0), std::vector(parameters.size(), 0.0));
        const std::vector<double> wanted = pair.Pass(*MakeCurveEvaluator(model, 1e-12), 2);
        ASSERT_FALSE(wanted.empty());
        expected.Add(query, parameters, std::span(wanted).first(wanted.size() / 2));
      }
    }
    expected.Check(model);
  }
}

TEST(Surfaces, ThreadsDoNotChangeABit) {
  const Study study({.family = "weibull", .formula = "y ~ x", .first = {{"scale", "~ z"}}},
                    {{"scale:x", 0.6}, {"first.scale:z", 2}}, 40'000);
  const auto on = [&](int threads) {
    return OnThreads(threads, [&] {
      return Likelihood(study.model, study.frame).Evaluate(study.coefficients, 1).value_or(Sums());
    });
  };
  const Sums one = on(1);
  const Sums many = on(5);
  EXPECT_LT(one.value, 0);
  EXPECT_EQ(many.value, one.value);
  EXPECT_EQ(many.gradient, one.gradient);
}

TEST(Surfaces, StepsInTheTimeScalesGiveWhatFreshTablesDo) {
  for (const ModelSpec& spec :
       {ModelSpec{.family = "weibull", .formula = "y ~ x", .first = {{"scale", "~ z"}}},
        {.family = "lognormal", .formula = "y ~ x"},
        {.family = "weibull", .formula = "y ~ x", .ancillary = {{"shape", "~ g"}}}}) {
    const Study study(spec, {}, 2000);
    Likelihood likelihood(study.model, study.frame);
    std::vector<double> point = study.coefficients;
    // The second coefficient is a slope of the time scale, and the third is a shape.
    for (const auto& [index, step] :
         {std::pair{1, 0.3}, {1, -0.01}, {1, 0.02}, {1, 0.5}, {1, -0.1}, {2, 0.01}}) {
      point[index] += step;
      const double fresh =
          Likelihood(study.model, study.frame).Evaluate(point, 1).value_or(Sums()).value;
      EXPECT_NEAR(likelihood.Evaluate(point, 1).value_or(Sums()).value, fresh, 1e-10 * -fresh);
    }
  }
}

TEST(Surfaces, WithAFrailtyTheRatioIsInterpolatedInUnitsOfTheSpread) {
  const Model model = ResolveModel({.family = "weibull",
                                    .formula = "y ~ x",
                                    .first = {{"scale", "~ x"}},
                                    .frailty = Frailty::kGamma});
  std::vector<double> parameters{0.2, -7, 0, -1};
  ListedRows rows;
  for (int row = 0; row < 200; ++row) {
    parameters[2] = std::sin(row);
    rows.Add(MakeQuery(Statistic::kExactly, 0), parameters);
  }
  const std::vector<double> found = rows.Pass(*MakeCurveEvaluator(model, 1e-10), 0);
  ASSERT_EQ(found.size(), 200);
  for (int row = 0; row < 200; ++row)
    EXPECT_NEAR(found[row], -std::exp(1) * Softplus(std::sin(row) - 1), 1e-9);
}

}  // namespace
}  // namespace renewfit::test
