// The usual models and errors of a study, through the program.
#include <fmt/format.h>

#include <gmock/gmock.h>

#include <cmath>

#include "tests/cli/inference/results.h"

namespace renewfit::test {
namespace {

using nlohmann::json;
using testing::HasSubstr;

json FitSharedData(json config) {
  json& path = config["data"]["path"];
  path = SharedPath(path.get<std::string>());
  config["report"] = false;
  const ScratchFolder folder;
  ExpectExit(RunRenewfit({"fit", folder.Write("job.yaml", config.dump())}), 0);
  return ModelJson(folder / "results");
}

TEST(PeerFits, OfZerosSubjectsWeightsAndClustersMatch) {
  SKIP_WITHOUT_SHARED();
  int cases = 0;
  for (const json& peer : json::parse(ReadFile(SharedPath("reference/peer-fits.json")))) {
    if (peer.at("source").get<std::string>().find("glmm") == 0 || !peer.contains("std_errors"))
      continue;
    SCOPED_TRACE(peer.at("name").dump());
    const json model = FitSharedData(peer.at("config"));
    if (peer.contains("log_likelihood")) {
      EXPECT_NEAR(model.at("log_likelihood"), peer["log_likelihood"], 1e-4);
    }
    size_t matched = 0;
    for (const json& coefficient : model.at("coefficients")) {
      const std::string name = coefficient.at("name");
      if (!peer["estimates"].contains(name)) continue;
      const double error = peer["std_errors"][name];
      EXPECT_NEAR(coefficient.at("estimate"), peer["estimates"][name], 0.01 * error) << name;
      EXPECT_NEAR(coefficient.at("std_error"), error, 0.005 * error) << name;
      ++matched;
    }
    EXPECT_EQ(matched, peer["estimates"].size());
    ++cases;
  }
  EXPECT_EQ(cases, 5);
}

// The values are those of R's glm and glm.nb.
TEST(Dispersion, MatchesR) {
  SKIP_WITHOUT_SHARED();
  json config = {
      {"data", {{"path", "data/nmes1988.csv"}}},
      {"model",
       {{"family", "poisson"},
        {"formula", "visits ~ hospital + health + chronic + gender + school + insurance"}}},
      {"inference", {{"tests", true}}}};
  EXPECT_NEAR(FitSharedData(config).at("deviance"), 23167.806241, 1e-4);
  config["model"]["family"] = "negbin";
  const json negbin = FitSharedData(config);
  EXPECT_NEAR(negbin.at("deviance"), 5044.543, 1e-3);
  EXPECT_NEAR(negbin.at("pearson_statistic"), 5548.711, 1e-2);
}

TEST(Dispersion, ScalesQuasiErrors) {
  const SampleJob job;
  job.Write("data.csv", "y\n0\n0\n1\n7\n");
  const json model = FitJson(job, {"model.formula=y ~ 1", "inference.covariance=quasi"});
  // The mean is 2, and the squares about it add up to 34.
  EXPECT_NEAR(model.at("pearson_dispersion"), 17.0 / 3, 1e-6);
  EXPECT_NEAR(model.at("coefficients")[0].at("std_error"), std::sqrt(17.0 / 3 / 8), 1e-5);
  EXPECT_NEAR(model.at("deviance"), 2 * (std::log(0.5) + 7 * std::log(3.5)), 1e-6);
  ExpectExit(job.Fit({"inference.covariance=quasi", "model.censor_at=3"}), 2, "censoring");
}

TEST(ZeroInflation, EndsAtTheModelWithoutIt) {
  const SampleJob job;
  job.Write(
      "data.csv",
      "y,x\n0,1\n1,0\n2,2\n2,1\n3,0\n1,2\n2,0\n4,1\n1,1\n0,1\n2,2\n1,1\n2,0\n2,2\n1,1\n2,1\n1,1\n");
  const double plain = FitJson(job, {"model.formula=y ~ 1"}).at("log_likelihood");
  for (const std::string formula : {"~ 1", "~ x"}) {
    const json model = FitJson(job, {"model.formula=y ~ 1", "model.zero_inflation=" + formula});
    EXPECT_EQ(model.at("status"), "boundary");
    EXPECT_NEAR(model.at("log_likelihood"), plain, 1e-5);
    EXPECT_THAT(model.at("warnings").dump(), HasSubstr("without zero inflation"));
    EXPECT_EQ(model.at("tests").at(0).at("name"), "zero_inflation");
    EXPECT_EQ(model.at("format_version"), 2);
  }
  ExpectExit(job.Fit({"model.zero_inflation=~ 1", "model.zero_truncated=true"}), 2, "structural");
}

TEST(SamplingWeights, GiveResultsThatDoNotChangeWithTheirScale) {
  const SampleJob job;
  std::vector<json> models;
  for (const double scale : {1e-4, 700.0}) {
    std::string table = "y,x,w\n";
    for (int i = 0; i < 200; ++i)
      table += fmt::format("{},{},{}\n", i * i % 7, i % 13, scale * (1 + i % 4));
    job.Write("data.csv", table);
    models.push_back(FitJson(
        job, {"model.formula=y ~ ns(x, 2)", "model.weights=w", "model.weights_kind=sampling",
              "inference.holdout=0.2", "inference.bootstrap={replicates: 10}"}));
  }
  for (const char* key : {"/coefficients/1/std_error", "/coefficients/1/bootstrap_std_error",
                          "/aic", "/holdout/std_error", "/pearson_dispersion"}) {
    const double expected = models[0].at(json::json_pointer(key));
    EXPECT_NEAR(models[1].at(json::json_pointer(key)), expected, 1e-4 * expected) << key;
  }
  EXPECT_TRUE(models[0].at("bic").is_null());
  EXPECT_THAT(models[0].at("warnings"), testing::IsEmpty());
  EXPECT_THAT(models[0].at("notes").dump(), HasSubstr("left out"));
  ExpectExit(
      job.Fit({"model.weights=w", "model.weights_kind=sampling", "inference.covariance=hessian"}),
      2, "sandwich");
}

}  // namespace
}  // namespace renewfit::test
