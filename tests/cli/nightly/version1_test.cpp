// What the first release stored opens whole. version1/README.md says how the files were made.
#include <fcntl.h>
#include <gmock/gmock.h>
#include <sys/stat.h>

#include <array>

#include "io/results/checkpoint.h"
#include "io/results/model_file.h"
#include "tests/support/files.h"
#include "tests/support/numbers.h"
#include "tests/support/program.h"

namespace renewfit {
namespace {

using testing::DoubleNear;
using testing::HasSubstr;
using testing::Pointwise;

std::filesystem::path Stored(const std::string& name) {
  return test::SourcePath("tests/cli/nightly/version1") / name;
}

TEST(Version1, ATableHasTheSameColumns) {
  const ReadOptions converted{{Stored("table.h5")}};
  const std::vector<std::string> names = ListColumnNames(converted);
  ASSERT_THAT(names, testing::ElementsAre("visits", "years", "age", "sex", "plan", "clinic"));
  const Table table = ReadTable(converted, names).table;
  EXPECT_THAT(table.Require("sex", "").levels(), testing::ElementsAre("f", "m"));
  EXPECT_THAT(table.Require("plan", "").levels(), testing::ElementsAre("basic", "extra", "full"));
  const test::NumberColumns numbers = test::ReadNumbers(Stored("table.h5"));
  for (const auto& [name, expected] : test::ReadNumbers(Stored("table.csv"))) {
    EXPECT_THAT(numbers.at(name), Pointwise(testing::NanSensitiveDoubleEq(), expected)) << name;
  }
}

TEST(Version1, AModelPredictsTheSameValues) {
  const test::ScratchFolder folder;
  const test::Outcome outcome = test::RunRenewfit(
      {"predict", Stored("model.json"), Stored("new.csv"), "--output", folder / "out.csv",
       "--std-error", "--max-count", "1", "--log-likelihood"});
  ASSERT_EQ(outcome.exit_code, 0) << outcome.err;
  const test::NumberColumns stored = test::ReadNumbers(Stored("predicted.csv"));
  ASSERT_EQ(stored.size(), 6U);
  const test::NumberColumns numbers = test::ReadNumbers(folder / "out.csv");
  for (const auto& [name, expected] : stored) {
    EXPECT_THAT(numbers.at(name), Pointwise(DoubleNear(1e-7), expected)) << name;
  }
}

TEST(Version1, AModelIsAWarmStartWithoutDrift) {
  for (const auto& [job, file] :
       {std::pair{Stored("job.yaml"), Stored("model.json")},
        std::pair{test::SourcePath("configs/clustered.yaml"), Stored("negbin.json")}}) {
    const test::ScratchFolder out;
    const test::Outcome outcome =
        test::RunRenewfit({"fit", job, "--output", out.path(), "--set", "inference.bootstrap=null",
                           "--set", "solver.warm_start=" + file.string()});
    ASSERT_EQ(outcome.exit_code, 0) << outcome.err;
    const SavedModel stored = ReadModel(file);
    const SavedModel refit = ReadModel(out.path());
    EXPECT_EQ(refit.rows_hash, stored.rows_hash);
    EXPECT_EQ(refit.recipe, stored.recipe);
    EXPECT_LE(refit.fit.iterations, 1);
    EXPECT_THAT(refit.fit.covariance, Pointwise(DoubleNear(1e-3), stored.fit.covariance));
    EXPECT_THAT(refit.fit.hessian_covariance,
                Pointwise(DoubleNear(1e-3), stored.fit.hessian_covariance));
    EXPECT_THAT(refit.drift.value_or(Drift()).std_errors,
                Pointwise(DoubleNear(0.01), std::vector<double>(stored.fit.coefficients.size())));
  }
}

TEST(Version1, ACheckpointResumesWithItsPointAndReplicates) {
  const test::ScratchFolder folder;
  for (const char* name : {"job.yaml", "table.h5", "checkpoint.json"}) {
    std::filesystem::copy_file(Stored(name), folder / name);
  }
  const std::array<timespec, 2> times = {{{.tv_nsec = UTIME_OMIT}, {.tv_sec = 1'700'000'000}}};
  ASSERT_EQ(utimensat(AT_FDCWD, (folder / "table.h5").c_str(), times.data(), 0), 0);
  const test::Outcome outcome =
      test::RunRenewfit({"fit", folder / "job.yaml", "--output", folder.path()});
  ASSERT_EQ(outcome.exit_code, 0) << outcome.err;
  EXPECT_THAT(outcome.err, HasSubstr("resuming from the checkpoint"));
  EXPECT_THAT(outcome.err, testing::Not(HasSubstr("bootstrap: 0 of 4")));
  const FitResult fit = ReadModel(folder.path()).fit;
  EXPECT_LE(fit.iterations, 1);
  EXPECT_NEAR(fit.log_likelihood, ReadModel(Stored("model.json")).fit.log_likelihood, 1e-6);
  const test::NumberColumns written = test::ReadNumbers(folder / "bootstrap.csv");
  const Checkpoint stored = ReadCheckpoint(Stored(""));
  for (const Replicate& replicate : stored.replicates.at("weibull, bootstrap")) {
    EXPECT_EQ(written.at("shape:sexm").at(replicate.index), replicate.values.back());
  }
}

}  // namespace
}  // namespace renewfit
