#include <gmock/gmock.h>

#include "io/results/model_file.h"
#include "tests/support/jobs.h"

namespace renewfit::test {
namespace {

FitResult FitWith(const std::filesystem::path& config, const std::string& setting) {
  const ScratchFolder out;
  const Outcome outcome = RunRenewfit({"fit", config, "--output", out.path(), "--set", setting});
  EXPECT_EQ(outcome.exit_code, 0) << outcome.err;
  FitResult fit = ReadModel(out.path()).fit;
  EXPECT_EQ(fit.status, FitStatus::kConverged) << setting;
  return fit;
}

// `model` holds the lines of the model section other than the formula.
FitResult FitFertility(const std::string& model, const std::string& method) {
  const ScratchFolder folder;
  const std::string config =
      "data:\n  path: " + SharedPath("data/fertility.csv").string() + "\nmodel:\n" + model +
      "  formula: children ~ german + years_school + voc_train + university + religion + "
      "year_birth + rural + age_marriage\n";
  return FitWith(folder.Write("job.yaml", config), "probabilities.method=" + method);
}

class FertilityByMethod : public testing::TestWithParam<std::string> {};
INSTANTIATE_TEST_SUITE_P(, FertilityByMethod,
                         testing::Values("depril", "direct", "chain", "series"),
                         [](const auto& test) { return test.param; });

TEST_P(FertilityByMethod, ReachesTheOptimumOfTheCurves) {
  SKIP_WITHOUT_SHARED();
  const FitResult fit = FitFertility("  family: weibull\n", GetParam());
  EXPECT_NEAR(fit.log_likelihood, -2077.021612, 1e-4);
  EXPECT_EQ(fit.probabilities.method, GetParam());
  const FitResult curves = FitFertility("  family: weibull\n", "curves");
  for (size_t i = 0; i < curves.coefficients.size(); ++i) {
    const Coefficient& want = curves.coefficients[i];
    EXPECT_NEAR(fit.coefficients.at(i).value, want.value, 1e-3 * want.std_error) << want.name;
    EXPECT_NEAR(fit.coefficients.at(i).std_error / want.std_error, 1, 1e-4) << want.name;
  }
}

TEST(CustomFit, SpellsOutTheWeibull) {
  SKIP_WITHOUT_SHARED();
  const FitResult fit = FitFertility(
      "  family: custom\n  survival: exp(-t^k)\n  parameters: {k: {start: 1}}\n", "auto");
  EXPECT_NEAR(fit.log_likelihood, -2077.021612, 1e-5);
  EXPECT_EQ(fit.coefficients.back().name, "k:(Intercept)");
  EXPECT_NEAR(fit.coefficients.back().std_error, 0.02726744, 1e-6);
}

TEST(PapersTable, ComesFromItsTwelveFrequencies) {
  const auto maximum = [](const std::string& family) {
    return FitWith(SourcePath("configs/fertility-table.yaml"), "model.family=" + family)
        .log_likelihood;
  };
  EXPECT_NEAR(maximum("poisson"), -2186.78, 0.005);
  EXPECT_NEAR(maximum("weibull"), -2180.36, 0.005);
  EXPECT_NEAR(maximum("gamma"), -2182.53, 0.005);
  // By an exact series. The published -2167.18 carries discretisation error.
  EXPECT_NEAR(maximum("gengamma"), -2167.080178, 1e-3);
}

}  // namespace
}  // namespace renewfit::test
