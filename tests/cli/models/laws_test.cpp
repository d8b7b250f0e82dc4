// Zero inflation, negbin1 and shared frailty in the likelihood.
#include <gmock/gmock.h>

#include <cmath>
#include <numeric>

#include "engine/likelihood/likelihood.h"
#include "tests/support/ranks.h"
#include "tests/support/study.h"
#include "tests/support/table_fit.h"
#include "tests/support/threads.h"

namespace renewfit::test {
namespace {

constexpr Frailty kGammaFrailty = Frailty::kGamma;

// Its coefficients are all different, and none of them is special.
Study OrdinaryStudy(ModelSpec spec, size_t rows) {
  spec.formula = "y ~ x + g";
  spec.exposure_column = "t";
  Study study(spec, {}, rows);
  for (size_t j = 0; j < study.coefficients.size(); ++j) study.coefficients[j] = 0.2 * std::cos(j);
  return study;
}

Sums SumsOf(const Model& model, const Frame& frame, const std::vector<double>& at, int order = 2) {
  return Likelihood(model, frame).Evaluate(at, order).value();
}

TEST(NewLaws, HaveTheDerivativesOfTheirValues) {
  const std::vector<ModelSpec> specs = {
      {.family = "weibull", .weights = "w", .censored = "c", .zero_inflation = "~ u + g"},
      {.family = "negbin", .zero_inflation = "~ 1"},
      {.family = "negbin1",
       .ancillary = {{"frailty", "~ u"}},
       .censored = "c",
       .zero_inflation = "~ z"},
      {.family = "weibull",
       .weights = "w",
       .frailty = kGammaFrailty,
       .subject = "h",
       .zero_inflation = "~ u"},
      {.family = "gamma",
       .first = {{"rate", "~ 1"}},
       .frailty = kGammaFrailty,
       .subject = "h",
       .censored = "c"},
      {.family = "lognormal",
       .frailty = kGammaFrailty,
       .subject = "h",
       .links = {{"sigma", Link::kLogit}, {"frailty", Link::kProbit}}}};
  for (const ModelSpec& spec : specs) {
    const Study study = OrdinaryStudy(spec, 150);
    Likelihood likelihood(study.model, study.frame);
    Sums sums = likelihood.Evaluate(study.coefficients, 2).value();
    const Eigen::MatrixXd information = std::move(sums.information).Dense();
    for (int j = 0; j < information.cols(); ++j) {
      constexpr double kStep = 1e-3;
      const auto moved = [&](double step) {
        std::vector<double> at = study.coefficients;
        at[j] += step;
        return likelihood.Evaluate(at, 1).value();
      };
      const Sums up = moved(kStep), down = moved(-kStep);
      EXPECT_NEAR((up.value - down.value) / (2 * kStep), sums.gradient[j], 1e-3)
          << spec.family << j;
      for (int k = 0; k < information.cols(); ++k) {
        EXPECT_NEAR((down.gradient[k] - up.gradient[k]) / (2 * kStep), information(k, j), 3e-3)
            << spec.family << j << k;
      }
    }
  }
}

TEST(Negbin1, HasTheTextbookProbabilities) {
  for (const double mean : {0.01, 3.0, 400.0}) {
    for (const int count : {0, 1, 7, 100, 101, 450}) {
      constexpr double kExcess = 2.5;
      const auto log_pmf = [&](double k) {
        const double size = mean / kExcess;
        return std::lgamma(k + size) - std::lgamma(size) - std::lgamma(k + 1) +
               k * std::log(kExcess) - (k + size) * std::log1p(kExcess);
      };
      double tail = 0;
      for (int k = count; k < 3000; ++k) tail += std::exp(log_pmf(k));
      const Model model = ResolveModel({.family = "negbin1", .formula = "y ~ 1", .censored = "c"});
      const Table table{.rows = 2,
                        .columns = {Column::Numeric("y", std::vector<double>(2, 1)),
                                    Column::Numeric("c", std::vector{0.0, 1.0})}};
      Frame frame = BuildFrame(model, table).frame;
      frame.counts = Column::Numeric("y", std::vector<double>(2, count));
      EXPECT_NEAR(SumsOf(model, frame, {std::log(mean), std::log(kExcess)}).value,
                  log_pmf(count) + std::log(tail), 1e-9)
          << mean << " " << count;
    }
  }
}

// The curves with a frailty share no quadrature with the integral over a subject.
TEST(SharedFrailty, OfSingleRowsIsThatOfEachRow) {
  for (const std::string& family : FamilyNames()) {
    Study study = OrdinaryStudy({.family = family, .frailty = kGammaFrailty}, 100);
    std::vector<double> numbers(study.table.rows);
    std::iota(numbers.begin(), numbers.end(), 0);
    study.Set("id", numbers);
    ModelSpec spec = study.model.spec;
    spec.subject = "id";
    const Model shared = ResolveModel(spec);
    for (const auto& [shape, log_variance] : {std::pair(0.2, -30.0), {0.2, -1.0}, {-2.0, 2.5}}) {
      if (family != "poisson")
        study.coefficients[4] = study.model.parameters[1].name == "sigma" ? -shape : shape;
      study.coefficients.back() = log_variance;
      EXPECT_NEAR(SumsOf(shared, BuildFrame(shared, study.table).frame, study.coefficients).value,
                  SumsOf(study.model, study.frame, study.coefficients).value, 2e-6)
          << family << " " << log_variance;
    }
  }
}

TEST(SharedFrailty, DependsOnNeitherThreadsNorRanks) {
  const Study study = OrdinaryStudy(
      {.family = "weibull", .weights = "w", .frailty = kGammaFrailty, .subject = "h"}, 3000);
  const auto evaluate = [&] { return SumsOf(study.model, study.frame, study.coefficients); };
  const Sums alone = OnThreads(1, evaluate);
  EXPECT_EQ(OnThreads(5, evaluate).gradient, alone.gradient);
  RunOnRanks(3, [&](const Collective& ranks) {
    const std::array<size_t, 4> starts = {0, 2000, 2000, 3000};
    Table share{.rows = starts[ranks.rank() + 1] - starts[ranks.rank()]};
    for (const Column& column : study.table.columns)
      share.columns.push_back(column.Slice(starts[ranks.rank()], share.rows));
    const Sums sums =
        SumsOf(study.model, BuildFrame(study.model, share, {}, ranks).frame, study.coefficients);
    EXPECT_NEAR(sums.value, alone.value, 1e-6);
    for (size_t j = 0; j < sums.gradient.size(); ++j)
      EXPECT_NEAR(sums.gradient[j], alone.gradient[j], 1e-5);
  });
}

TEST(NewLaws, FitsRecoverTheTruthOfDraws) {
  const std::vector<std::pair<ModelSpec, Truth>> cases = {
      {{.family = "gamma", .formula = "y ~ x", .zero_inflation = "~ z"},
       {{"rate:(Intercept)", 1}, {"rate:x", 0.3}, {"shape:(Intercept)", -0.4}, {"zero:z", 0.8}}},
      {{.family = "negbin1", .formula = "y ~ x"}, {{"rate:x", 0.6}, {"frailty:(Intercept)", 0.7}}}};
  for (const auto& [spec, truth] : cases) {
    const Study study(spec, truth, 5000);
    const FitResult fit = TableFit(spec, study.table).fit;
    EXPECT_EQ(fit.status, FitStatus::kConverged);
    for (size_t j = 0; j < fit.coefficients.size(); ++j)
      EXPECT_NEAR(fit.coefficients[j].value, study.coefficients[j],
                  3.5 * fit.coefficients[j].std_error)
          << fit.coefficients[j].name;
  }
}

}  // namespace
}  // namespace renewfit::test
