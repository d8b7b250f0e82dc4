// inspect and convert, as a user runs them.
#include <gmock/gmock.h>

#include "tests/support/files.h"
#include "tests/support/program.h"

namespace renewfit::test {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;

TEST(Inspect, ListsTypesLevelsAndMissingValues) {
  const ScratchFolder folder;
  const Outcome run = RunRenewfit({"inspect", folder.Write("t.csv", "n,x,g\n1,0.5,b\n3,NA,a\n")});
  EXPECT_EQ(run.exit_code, 0);
  EXPECT_THAT(run.out, HasSubstr("2 rows, 3 columns"));
  EXPECT_THAT(run.out, ContainsRegex("n +integer +0 +1 to 3"));
  EXPECT_THAT(run.out, ContainsRegex("x +number +1 +0.5 to 0.5"));
  EXPECT_THAT(run.out, ContainsRegex("g +factor +0 +2 levels: a, b"));
}

TEST(Inspect, ShowsTheOtherColumnsBesideABadOne) {
  const ScratchFolder folder;
  const std::string path = folder.Write("t.csv", "n,x\n1,1\n2,2\n3,oops\n");
  const Outcome run = RunRenewfit({"inspect", path});
  EXPECT_EQ(run.exit_code, 3);
  EXPECT_THAT(run.out, ContainsRegex("n +integer"));
  EXPECT_THAT(run.err, HasSubstr("row 3 of"));
  EXPECT_EQ(RunRenewfit({"inspect", "--missing-values", "oops,NA", path}).exit_code, 0);
}

TEST(Convert, KeepsEveryValueThroughHdf5) {
  const ScratchFolder folder;
  const std::string text =
      "id,n,big,x,g,zip\n9007199254740993,1,-70000,0.1,b,010\n2,300,5,NA,NA,9\n";
  EXPECT_EQ(
      RunRenewfit({"convert", folder.Write("in.csv", text), folder / "t.h5", "--factors", "zip"})
          .exit_code,
      0);
  EXPECT_EQ(RunRenewfit({"convert", folder / "t.h5", folder / "out.csv"}).exit_code, 0);
  EXPECT_EQ(ReadFile(folder / "out.csv"), text);
}

TEST(Convert, NeverCostsAnInput) {
  const ScratchFolder folder;
  const std::string a = folder.Write("a.csv", "n\n1\n"), b = folder.Write("b.csv", "n\n2\n");
  EXPECT_EQ(RunRenewfit({"convert", a, a}).exit_code, 2);
  EXPECT_EQ(RunRenewfit({"convert", a, folder.Write("c.csv", "n\n3\n"), b}).exit_code, 2);
  EXPECT_EQ(ReadFile(a) + ReadFile(b), "n\n1\nn\n2\n");
}

TEST(Convert, ATruncatedFileIsOneLineAndNoOutput) {
  const ScratchFolder folder;
  RunRenewfit({"convert", folder.Write("a.csv", "n,x\n1,2\n"), folder / "a.h5"});
  const std::string whole = ReadFile(folder / "a.h5");
  const Outcome run = RunRenewfit(
      {"convert", folder.Write("cut.h5", whole.substr(0, whole.size() - 1)), folder / "b.h5"});
  ExpectOneLine(run, 3, "truncated");
  EXPECT_FALSE(std::filesystem::exists(folder / "b.h5"));
}

}  // namespace
}  // namespace renewfit::test
