// Jobs that are split over an array.
#include <gmock/gmock.h>

#include "tests/cli/segments/segmented_job.h"

namespace renewfit {
namespace {

namespace fs = std::filesystem;
using test::ListFolder;
using test::Outcome;
using test::ReadFile;
using test::SampleJob;
using test::SegmentedJob;
using testing::ElementsAre;
using Words = std::vector<std::string>;

void RunParts(const SampleJob& job, const Words& parts, const Words& words = {}) {
  for (const std::string& part : parts) {
    Words all = {"--part", part};
    all.insert(all.end(), words.begin(), words.end());
    ExpectExit(job.Fit(all), 0);
  }
}

TEST(Parts, MergedSegmentsEqualOneRun) {
  const SegmentedJob job;
  job.Write("data.csv", test::SampleTable(600) + "0,0,none,1,1\n");
  ExpectExit(job.Fit({"--output", job / "whole"}), 4);
  for (const Words& parts : {Words{"2/2", "1/2"}, Words{"1/5", "2/5", "3/5", "4/5", "5/5"}}) {
    fs::remove_all(job.out());
    RunParts(job, parts);
    EXPECT_THAT(ListFolder(job.out()), ElementsAre("parts"));
    ExpectExit(job.Fit({"--merge", std::to_string(parts.size())}), 4);
    EXPECT_EQ(ListFolder(job.out()), ListFolder(job / "whole"));
    for (const char* file : {"segments.csv", "segments.json", "segments/b/coefficients.csv"}) {
      EXPECT_EQ(ReadFile(job.out() / file), ReadFile(job / "whole" / file));
    }
  }
}

TEST(Parts, MergedReplicatesEqualOneRunAndAreNotRunAgain) {
  const SampleJob job;
  const std::string bootstrap = "inference.bootstrap={replicates: 11}";
  ExpectExit(job.Fit({bootstrap, "--output", job / "whole"}), 0);
  RunParts(job, {"1/3", "2/3", "3/3"}, {bootstrap});
  const Outcome merged = job.Fit({bootstrap, "--merge", "3"});
  ExpectExit(merged, 0);
  EXPECT_EQ(merged.err.find("bootstrap: "), merged.err.find("bootstrap: 11 of 11"));
  EXPECT_EQ(ListFolder(job.out()), ListFolder(job / "whole"));
  for (const char* file : {"bootstrap.csv", "coefficients.csv"}) {
    EXPECT_EQ(ReadFile(job.out() / file), ReadFile(job / "whole" / file));
  }
}

TEST(Parts, AMissingStaleOrDamagedOneIsNamed) {
  const SegmentedJob job;
  RunParts(job, {"1/6"});
  job.Write("data.csv", test::SampleTable(603));
  RunParts(job, {"2/6", "3/6"});
  RunParts(job, {"4/6"}, {"limits.min_rows=5"});
  job.Write("out/parts/3-of-6/part.json", "{");
  const Outcome outcome = job.Fit({"--merge", "6"});
  ExpectExit(outcome, 3,
             "part 3 of 6 is damaged; parts 5-6 of 6 are missing; parts 1,4 of 6 are stale");
  EXPECT_THAT(ListFolder(job.out()), ElementsAre("parts"));
}

TEST(Parts, BadRequestsAreRefused) {
  for (const char* part : {"0/3", "4/3", "3", "a/b"}) {
    ExpectExit(SegmentedJob().Fit({"--part", part}), 2, "--part");
  }
  ExpectExit(SampleJob().Fit({"--part", "1/2"}), 2, "'by' or a bootstrap");
}

}  // namespace
}  // namespace renewfit
