// Absorbed and random effects, smooths and the elastic net, through the program.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <nlohmann/json.hpp>
#include <sstream>

#include "tests/support/jobs.h"

namespace renewfit::test {
namespace {

using testing::HasSubstr;

nlohmann::json ModelIn(const std::filesystem::path& folder) {
  return nlohmann::json::parse(ReadFile(folder / "model.json"));
}

// NaN where a mean is missing.
std::vector<double> PredictedMeans(const SampleJob& job, const std::string& rows,
                                   const std::string& unseen = "error") {
  const Outcome outcome = RunRenewfit({"predict", job.out(), job.Write("new.csv", rows), "--output",
                                       job / "means.csv", "--unseen", unseen});
  EXPECT_EQ(outcome.exit_code, 0) << outcome.err;
  std::istringstream lines(ReadFile(job / "means.csv"));
  std::vector<double> means;
  std::string line;
  for (std::getline(lines, line); std::getline(lines, line);)
    means.push_back(std::isdigit(line[0]) != 0 ? std::stod(line) : NAN);
  return means;
}

TEST(WideModels, AbsorbedEffectsPredictAsTheirFactorDoes) {
  const SampleJob job;
  job.Write("data.csv", ReadFile(job / "data.csv") + "0,0.5,none,1,1\n0,0.1,none,2,1\n");
  const std::string rows = "x,g,w\n0.3,a,1\n-1,c,2\n0,none,1\n";
  ExpectExit(job.Fit({"model.formula=y ~ x + g + factor(w)"}), 0);
  const std::vector<double> expected = PredictedMeans(job, rows);
  ExpectExit(job.Fit({"model.formula=y ~ x | g + w"}), 0, "no events in 1 level");
  EXPECT_THAT(PredictedMeans(job, rows), testing::Pointwise(testing::DoubleNear(1e-6), expected));
  const nlohmann::json model = ModelIn(job.out());
  EXPECT_EQ(model["format_version"], 2);
  EXPECT_EQ(model["coefficients"].size(), 2);
  EXPECT_EQ(model["absorbed_effects"]["g"]["without_events"], 1);
  EXPECT_THAT(ReadFile(job.out() / "effects.csv"), HasSubstr("g,absorbed,none,-Inf,\n"));
  ExpectExit(RunRenewfit({"predict", job.out(), job.Write("new.csv", "x,g,w\n0,d,1\n"), "--output",
                          job / "means.csv"}),
             3, "which the fit did not see");
}

TEST(WideModels, RowsThatAbsorbedEffectsLeaveOpenHaveNoPrediction) {
  const SampleJob job;
  // The levels a and b share rows with p and q, and c and d with r and s. The size is that of g.
  job.Write("data.csv",
            "y,g,h,size\n1,a,p,1\n2,a,q,1\n3,b,p,2\n5,b,q,2\n2,c,r,4\n1,c,s,4\n4,d,r,3\n3,d,s,3\n");
  ExpectExit(job.Fit({"model.formula=y ~ size | g + h"}), 0, "collinear with the absorbed effects");
  const std::vector<double> means = PredictedMeans(job, "g,h,size\na,p,1\nd,s,3\na,r,1\na,p,2\n");
  EXPECT_NEAR(means[0], 3.0 * 4 / 11, 1e-6);
  EXPECT_NEAR(means[1], 7.0 * 4 / 10, 1e-6);
  EXPECT_TRUE(std::isnan(means[2]) && std::isnan(means[3]));
}

TEST(WideModels, AnUnseenRandomLevelHasNoEffectAndARefitStartsWarm) {
  const SampleJob job;
  const std::string formula = "model.formula=y ~ x + (1 | g)";
  ExpectExit(job.Fit({formula}), 0);
  const nlohmann::json cold = ModelIn(job.out());
  EXPECT_NEAR(PredictedMeans(job, "x,g\n0,new\n")[0],
              std::exp(cold["coefficients"][0]["value"].get<double>()), 1e-9);
  ExpectExit(job.Fit({formula, "solver.warm_start=" + job.out().string()}), 0);
  const nlohmann::json warm = ModelIn(job.out());
  EXPECT_NEAR(warm["log_likelihood"], cold["log_likelihood"], 1e-4);
  EXPECT_LT(warm["passes"], cold["passes"]);
}

TEST(WideModels, PenalisedFitsHaveEffectiveDegreesAndNoTests) {
  const SampleJob job;
  ExpectExit(job.Fit({"model.formula=y ~ x", "output=" + (job / "line").string()}), 0);
  const Outcome smooth = job.Fit({"model.formula=y ~ s(x) + g"});
  EXPECT_THAT(smooth.out, HasSubstr("effective degrees of freedom"));
  const nlohmann::json model = ModelIn(job.out());
  const double degrees = model["smooths"]["rate:s(x)"]["effective_degrees_of_freedom"];
  EXPECT_NEAR(model["aic"], 2 * (3 + degrees - model["log_likelihood"].get<double>()), 1e-9);
  const Outcome compared = RunRenewfit({"compare", job.out(), job / "line"});
  ExpectExit(compared, 0);
  EXPECT_THAT(compared.out, testing::Not(HasSubstr("Statistic")));

  ExpectExit(job.Fit({"model.penalty.lambda=cv"}), 0);
  const nlohmann::json net = ModelIn(job.out());
  for (const auto& coefficient : net["coefficients"]) EXPECT_TRUE(coefficient["p"].is_null());
  EXPECT_THAT(ReadFile(job.out() / "path.csv"), testing::StartsWith("lambda,chosen,"));
  EXPECT_GT(PredictedMeans(job, "x,g\n0,a\n")[0], 0);
  ExpectOneLine(job.Fit({"model.penalty.alpha=2"}), 2, "a number from 0 to 1");
  ExpectOneLine(job.Fit({"model.penalty.lambda=1", "model.formula=y ~ s(x)"}), 2, "use ns()");
}

TEST(WideModels, AFirstWaitWithoutTheEffectsDoesNotContainTheOrdinaryProcess) {
  const SampleJob job;
  ExpectExit(job.Fit({"model.formula=y ~ x | g", "model.first.rate=~ x", "inference.tests=true"}),
             0);
  const nlohmann::json test = ModelIn(job.out())["tests"].back();
  EXPECT_EQ(test["name"], "first_wait");
  EXPECT_THAT(test["note"].get<std::string>(), HasSubstr("not a special case"));
}

TEST(WideModels, MatchGlmmTmbAndGlmnet) {
  SKIP_WITHOUT_SHARED();
  int cases = 0;
  for (nlohmann::json peer :
       nlohmann::json::parse(ReadFile(SharedPath("reference/peer-fits.json")))) {
    if (!peer["source"].get<std::string>().starts_with("glm") ||
        peer["source"] == "glm and sandwich")
      continue;
    SCOPED_TRACE(peer["name"]);
    ++cases;
    const ScratchFolder folder;
    nlohmann::json& config = peer["config"];
    config["data"]["path"] = SharedPath(config["data"]["path"].get<std::string>());
    config["report"] = false;
    ExpectExit(RunRenewfit({"fit", folder.Write("job.yaml", config.dump())}), 0);
    const nlohmann::json model = ModelIn(folder / "results");
    for (const nlohmann::json& coefficient : model["coefficients"]) {
      const std::string name = coefficient["name"];
      const double unit = peer.contains("std_errors") ? peer["std_errors"][name].get<double>() : 1;
      EXPECT_NEAR(coefficient["estimate"], peer["estimates"][name],
                  peer["tolerance"].get<double>() * unit)
          << name;
      if (unit != 1) {
        EXPECT_NEAR(coefficient["std_error"], unit, 0.02 * unit) << name;
      }
    }
    if (!peer.contains("standard_deviations")) continue;
    const double spread = peer["standard_deviations"]["postcode"];
    EXPECT_NEAR(model["random_effects"]["postcode"]["std_deviation"], spread, 0.02 * spread);
    EXPECT_NEAR(model["log_likelihood"], peer["laplace_log_likelihood"], 1e-3);
  }
  EXPECT_EQ(cases, 3);
}

}  // namespace
}  // namespace renewfit::test
