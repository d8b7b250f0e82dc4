#include <gmock/gmock.h>

#include <cmath>
#include <sstream>

#include "io/results/model_file.h"
#include "tests/support/jobs.h"

namespace renewfit {
namespace {

namespace fs = std::filesystem;
using test::Outcome;
using test::SampleJob;
using testing::HasSubstr;
using testing::Not;

TEST(FitCommand, LeavesAReportThatItDidNotWrite) {
  const SampleJob job;
  job.Write("out/report.html", "mine");
  for (int run = 0; run < 2; ++run) ASSERT_EQ(job.Fit({"report=false"}).exit_code, 0);
  EXPECT_EQ(test::ReadFile(job.out() / "report.html"), "mine");
}

TEST(FitCommand, PrintsTheTableAndWritesTheResults) {
  const SampleJob job;
  const Outcome outcome = job.Fit({"model.family=weibull"});
  ASSERT_EQ(outcome.exit_code, 0) << outcome.err;
  for (const char* text : {"scale:gb", "shape:(Intercept)", "converged", "Log-likelihood", "AIC",
                           "BIC", "600 used of 600 read", "convolutions"}) {
    EXPECT_THAT(outcome.out, HasSubstr(text));
  }
  EXPECT_THAT(outcome.err, HasSubstr("fitting 5 coefficients to 600 rows"));
  EXPECT_EQ(outcome.err.find_first_of("\r\x1B"), std::string::npos);
  EXPECT_THAT(test::ListFolder(job.out()),
              testing::IsSupersetOf({"coefficients.csv", "model.json"}));
  const SavedModel model = ReadModel(job.out());
  EXPECT_EQ(model.config.model.family, "weibull");
  EXPECT_NEAR(model.fit.coefficients[1].value, 0.4, 4 * model.fit.coefficients[1].std_error);
  EXPECT_EQ(model.inputs.at(0).bytes, fs::file_size(job / "data.csv"));
}

TEST(FitCommand, QuietKeepsOnlyTheTableAndWarnings) {
  const SampleJob job;
  const Outcome outcome = job.Fit({"--quiet"});
  EXPECT_THAT(outcome.out, HasSubstr("rate:x"));
  EXPECT_EQ(outcome.err, "");
  EXPECT_THAT(job.Fit({"--quiet", "model.formula=y ~ x + I(2 * x)"}).err, HasSubstr("warning"));
  EXPECT_THAT(test::ReadFile(job.out() / "model.json"), HasSubstr("\"estimate\": null"));
}

TEST(FitCommand, ATerminalGetsALiveBar) {
  const SampleJob job;
  const Outcome outcome = test::RunCommand(
      {"env", "TERM=xterm", "script", "-qec",
       test::ProgramPath() + " fit --set model.family=gamma " + (job / "job.yaml").string(),
       "/dev/null"});
  EXPECT_EQ(outcome.exit_code, 0);
  EXPECT_THAT(outcome.out, HasSubstr("] gamma, fit: iteration"));
  EXPECT_THAT(outcome.out, HasSubstr("\r\x1B[K"));
}

TEST(FitCommand, EachFailureHasOneLineAndItsCode) {
  const SampleJob job;
  const auto data = [&](const std::string& name, const std::string& text) {
    return "data.path=" + job.Write(name, text).string();
  };
  const std::vector<std::tuple<std::vector<std::string>, int, std::string>> cases = {
      {{"model.famly=gamma"}, 2, "did you mean 'family'?"},
      {{"model.family=weibul"}, 2, "did you mean 'weibull'?"},
      {{"model.formula=y ~ xx"}, 2, "'xx'"},
      {{"--threads", "0"}, 2, "--threads"},
      {{"data.path=absent.csv"}, 3, "absent.csv"},
      {{data("negative.csv", "y,x,g\n1,2,a\n-1,3,b\n")}, 3, "row 2"},
      {{"inference.cluster=t", "data.where=t == 1"}, 3, "two clusters"},
      {{"--output", job / "data.csv/out"}, 5, "cannot write results"},
      {{data("in/coefficients.csv", test::SampleTable(50)), "--output", job / "in"},
       2,
       "overwrite"},
  };
  for (const auto& [words, code, message] : cases) {
    ExpectOneLine(job.Fit(words), code, message);
    EXPECT_FALSE(fs::exists(job.out()));
  }
}

TEST(FitCommand, WeightsEqualRepeatedRows) {
  const SampleJob job;
  std::istringstream rows(test::SampleTable(600));
  std::string line;
  std::getline(rows, line);
  std::string repeated = line + '\n';
  while (std::getline(rows, line)) {
    for (char copy = '0'; copy < line[line.size() - 3]; ++copy)
      repeated.append(line).push_back('\n');
  }
  ASSERT_EQ(job.Fit({"model.weights=w"}).exit_code, 0);
  const SavedModel weighted = ReadModel(job.out());
  job.Write("data.csv", repeated);
  ASSERT_EQ(job.Fit().exit_code, 0);
  const SavedModel plain = ReadModel(job.out());
  EXPECT_EQ(weighted.tally.used, 600U);
  EXPECT_NEAR(weighted.bic(), plain.bic(), 1e-6);
}

TEST(FitCommand, TheRowsHashTellsWhetherTheRowsAreTheSame) {
  const SampleJob job;
  const auto hash = [&](const std::vector<std::string>& words) {
    EXPECT_EQ(job.Fit(words).exit_code, 0);
    return ReadModel(job.out()).rows_hash;
  };
  EXPECT_EQ(hash({}), hash({"model.family=gamma", "model.formula=y ~ 1"}));
  EXPECT_NE(hash({}), hash({"data.where=x > -0.9"}));
  EXPECT_NE(hash({}), hash({"model.weights=w"}));
}

TEST(FitCommand, HeadersMatchInAnyLetterCase) {
  const SampleJob job;
  const std::vector<std::string> words = {"model.exposure=t", "data.where=w < 3 & g != \"Y\""};
  const std::string expected = job.Fit(words).out;
  job.Write("data.csv", test::SampleTable(600).replace(0, 9, "Y,X,G,W,T"));
  EXPECT_THAT(expected, HasSubstr("rate:gb"));
  EXPECT_EQ(job.Fit(words).out, expected);
}

TEST(FitCommand, CheckEstimatesMemoryAndWritesNothing) {
  const SampleJob job;
  const Outcome outcome = job.Fit({"--check", "memory_limit=1G"});
  EXPECT_EQ(outcome.exit_code, 0) << outcome.err;
  EXPECT_THAT(outcome.out, testing::ContainsRegex("about [0-9]+ MiB, with a limit of 1,024 MiB"));
  EXPECT_THAT(outcome.out, Not(HasSubstr("Log-likelihood")));
  EXPECT_EQ(job.Fit({"--check", "model.exposure=x"}).exit_code, 3);
  EXPECT_EQ(job.Fit({"--check", "model.start={rate:gb: 1, rate: 2}"}).exit_code, 0);
  const Outcome misnamed = job.Fit({"--check", "model.start={rate:xx: 1}"});
  EXPECT_EQ(misnamed.exit_code, 2);
  EXPECT_THAT(misnamed.err, HasSubstr("no coefficient 'rate:xx'; did you mean 'rate:x'?"));
  EXPECT_EQ(job.Fit({"--check", "limits.min_rows=601"}).exit_code, 6);
  EXPECT_THAT(test::ListFolder(job.path()), testing::ElementsAre("data.csv", "job.yaml"));
}

TEST(FitCommand, SlurmLimitsThreadsUnlessTheyAreAskedFor) {
  const SampleJob job;
  const auto threads = [&](const std::vector<std::string>& words) {
    std::vector<std::string> command = job.Command(words);
    command.insert(command.begin(), {"env", "SLURM_CPUS_PER_TASK=1"});
    EXPECT_EQ(test::RunCommand(command).exit_code, 0);
    return ReadModel(job.out()).threads;
  };
  EXPECT_EQ(threads({}), 1);
  EXPECT_EQ(threads({"threads=3", "--threads", "7"}), 7);
}

TEST(FitCommand, EveryExampleConfigRuns) {
  int examples = 0;
  for (const fs::path& file : fs::directory_iterator(test::SourcePath("configs"))) {
    // The portfolio's table is made by `simulate`, whose tests run its config.
    if (file.extension() != ".yaml" || file.stem() == "portfolio") continue;
    const test::ScratchFolder out;
    const Outcome outcome = test::RunRenewfit({"fit", file, "--output", out.path()});
    ASSERT_EQ(outcome.exit_code, 0) << file << outcome.err;
    const fs::path model = file.stem() == "segments" ? out / "segments/basic" : out.path();
    EXPECT_EQ(ReadModel(model).fit.status, FitStatus::kConverged) << file;
    ++examples;
  }
  EXPECT_GE(examples, 4);
}

}  // namespace
}  // namespace renewfit
