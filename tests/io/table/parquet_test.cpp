// Parquet as other programs write it (see scripts/references/files.py), and as renewfit does.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <cstdlib>
#include <numeric>

#include "io/tables/convert.h"
#include "io/tables/parquet/load.h"
#include "tests/io/table/formats.h"
#include "tests/support/jobs.h"
#include "tests/support/ranks.h"

namespace renewfit::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class Parquet : public Formats {
 protected:
  void SetUp() override {
    const std::filesystem::path build = std::filesystem::path(ProgramPath()).parent_path();
    if (!exists(build / "librenewfit_parquet.so")) GTEST_SKIP() << "needs Apache Arrow";
    setenv("RENEWFIT_PLUGINS", build.c_str(), 1);
    ASSERT_NE(FindParquetPlugin(), nullptr) << ParquetRemedy();
  }

  std::string FromCsv(const std::string& name, std::string_view text) const {
    ConvertTable({{folder_.Write("in.csv", text)}}, {}, {folder_ / name});
    return folder_ / name;
  }
};

TEST_F(Parquet, NumbersAndNulls) {
  EXPECT_EQ(Read(Written("pyarrow.parquet"), {"small", "unsigned", "half", "flag", "nothing"}),
            "small=-128,?,127 unsigned=4000000000,0,1 half=1.5,?,-2 flag=TRUE,?,FALSE "
            "nothing=?,?,?");
  options_.missing_values = {"-128", "-2"};
  options_.numeric = {"flag"};
  EXPECT_EQ(Read(Written("pyarrow.parquet"), {"small", "half", "flag"}),
            "small=?,?,127 half=1.5,?,? flag=1,?,0");
}

TEST_F(Parquet, DecimalsAreTheDoublesOfTheirText) {
  for (const char* file : {"pyarrow", "spark", "polars", "duckdb"}) {
    EXPECT_EQ(Read(Written(file + std::string(".parquet")), {"price"}), "price=0.07,?,-1234.56");
  }
  EXPECT_EQ(Read(Written("pyarrow.parquet"), {"fine", "vast"}),
            "fine=0.3,?,-1234.56 vast=0.3,?,-1234.56");
}

TEST_F(Parquet, DatesAreLabelsAndTimestampsAreDays) {
  for (const char* file : {"pyarrow.parquet", "polars.parquet", "duckdb.parquet"}) {
    EXPECT_EQ(Read(Written(file), {"day", "instant"}),
              "day=2021-01-13,?,1969-12-31 instant=1.25,?,-0.5");
  }
  EXPECT_EQ(Read(Written("spark.parquet"), {"instant"}), "instant=1.25,?,-0.5");
  const std::string file = Written("pyarrow.parquet");
  EXPECT_EQ(Read(file, {"span", "clock"}), "span=1.5,?,0 clock=90,?,0");
  const LoadedTable zoned = Load(file, {"zoned"}, {"instant"});
  EXPECT_THAT(zoned.table.day_columns, testing::Contains("zoned"));
  EXPECT_THAT(zoned.warnings, ElementsAre(HasSubstr("read in UTC")));
  EXPECT_EQ(TableText(zoned.identifiers), "instant=1970-01-02 06:00:00,?,1969-12-31 12:00:00");
  options_.missing_values = {"1969-12-31"};
  options_.numeric = {"day"};
  EXPECT_EQ(Read(file, {"day", "instant"}), "day=18640,?,? instant=1.25,?,?");
}

TEST_F(Parquet, OnlyACategoricalKeepsTheOrderOfItsDictionary) {
  for (const char* file : {"pandas.parquet", "polars.parquet"}) {
    EXPECT_EQ(Read(Written(file), {"size"}), "size=mid,?,low");
    EXPECT_THAT(Levels(Written(file), "size"), ElementsAre("low", "mid", "high")) << file;
  }
  for (const char* file : {"pyarrow.parquet", "polars.parquet", "duckdb.parquet"}) {
    EXPECT_EQ(Read(Written(file), {"coded"}), "coded=z,?,a");
    EXPECT_THAT(Levels(Written(file), "coded"), ElementsAre("a", "z")) << file;
  }
  EXPECT_THAT(Levels(Written("pandas.parquet"), "zone"), ElementsAre("9", "10"));
  EXPECT_THAT(ListColumnNames({{Written("pandas.parquet")}}), ElementsAre("size", "zone"));
  EXPECT_EQ(Read(Written("spark.parquet"), {"text"}), "text=NA,?,Zoë");
}

TEST_F(Parquet, LongIdentifiersKeepTheirDigits) {
  const std::string file = Written("pyarrow.parquet");
  const std::string exact =
      "id=9007199254740993,?,9007199254740992 "
      "key=1000000000000000000000000,?,1000000000000000000000001";
  const Table table = Load(file, {"id", "key"}).table;
  EXPECT_EQ(TableText({table.columns[0].Spellings(), table.columns[1].Spellings()}), exact);
  options_.factors = {"id", "key"};
  EXPECT_EQ(Read(file, {"id", "key"}), exact);
  options_.factors = {};
  EXPECT_EQ(Read(Written("duckdb.parquet"), {"uuid"}),
            "uuid=00112233-4455-6677-8899-aabbccddeeff,?,?");
}

TEST_F(Parquet, ANestedColumnIsRefusedOnlyIfItIsUsed) {
  EXPECT_EQ(Read(Written("pyarrow.parquet"), {"home.floor"}), "home.floor=2,?,?");
  EXPECT_THAT(Read(Written("pyarrow.parquet"), {"visits"}), HasSubstr("holds a list"));
  EXPECT_THAT(Read(Written("duckdb.parquet"), {"gap"}), HasSubstr("type Interval"));
}

TEST_F(Parquet, RanksShareTheRowGroups) {
  const std::string file = Written("pandas.parquet");
  ExpectSameOnRanks(file);
  ExpectSameOnRanks(Written("pyarrow.parquet"), {"id", "flag", "text", "day", "instant", "price"});
  RunOnRanks(3, [&](const Collective& ranks) {
    const std::vector<std::string> names = {"size"};
    EXPECT_EQ(ReadTable({.paths = {file}, .ranks = &ranks}, names).table.rows, 1);
  });
}

TEST_F(Parquet, AFolderWithPartitionsIsOneTable) {
  FromCsv("t/year=2021/area=a%2Fb/part-1.parquet", "n\n2\n3\n");
  FromCsv("t/year=2020/area=7/part-0.parquet", "n\n1\n");
  FromCsv("t/year=__HIVE_DEFAULT_PARTITION__/area=NA/part-0.parquet", "n\n4\n");
  FromCsv("t/_temporary/part-0.parquet", "n\n5\n");
  folder_.Write("t/_SUCCESS", "");
  folder_.Write("t/year=2020/.part-0.parquet.crc", "crc");
  const std::string table = "n=1,2,3,4 year=2020,2021,2021,? area=7,a/b,a/b,NA";
  EXPECT_EQ(Read(folder_ / "t"), table);
  EXPECT_EQ(Read(folder_ / "t/year=*"), table);
  EXPECT_FALSE(Load(folder_ / "t", {"year"}).table.columns[0].is_factor());
  ExpectSameOnRanks(folder_ / "t");

  folder_.Write("t/copy.csv", "n\n1\n");
  EXPECT_THAT(Read(folder_ / "t"), HasSubstr("copy.csv is not Parquet"));
  folder_.Write("t/_delta_log/0.json", "{}");
  EXPECT_THAT(Read(folder_ / "t"), HasSubstr("Delta Lake"));
}

TEST_F(Parquet, PartsMayDifferInTypesAndInNulls) {
  FromCsv("t/0.parquet", "a,b,c\n1,0.5,1\n");
  FromCsv("t/1.parquet", "c,b,a\nNA,2,2\n3,3,3\n");
  FromCsv("t/2.parquet", "a,b,c\n4,1.5,4\n");
  EXPECT_EQ(Read(folder_ / "t"), "a=1,2,3,4 b=0.5,2,3,1.5 c=1,?,3,4");
  ExpectSameOnRanks(folder_ / "t");
}

TEST_F(Parquet, ManyLabelsKeepTheirRows) {
  std::string text = "g\n";
  for (int row = 0; row < 9000; ++row)
    text += fmt::format("v{}\n", row * 7 % (row < 5000 ? 9 : 700));
  ConvertTable({{FromCsv("t.parquet", text)}}, {}, {folder_ / "back.csv"});
  EXPECT_TRUE(ReadFile(folder_ / "back.csv") == text);
}

TEST_F(Parquet, ConvertKeepsEveryValue) {
  const std::string text =
      "id,n,x,g,ok,day,zip\n9007199254740993,1,0.1,b,TRUE,2021-01-13,010\n"
      "NA,300,NA,NA,NA,NA,10\n2,-4,1e-300,a,FALSE,1900-02-28,9\n";
  const std::string file = FromCsv("t.parquet", text);
  ConvertTable({{file}}, {}, {folder_ / "back.csv"});
  EXPECT_EQ(ReadFile(folder_ / "back.csv"), text);
  EXPECT_THAT(Load(file, {"day"}).table.day_columns, ElementsAre("day"));

  ConvertTable({{Written("polars.parquet")}}, {}, {file});
  EXPECT_EQ(Read(file), Read(Written("polars.parquet")));
  EXPECT_THAT(Levels(file, "size"), ElementsAre("low", "mid", "high"));
  EXPECT_THAT(Load(file, {"instant"}).table.day_columns, ElementsAre("instant"));
}

TEST_F(Parquet, RanksWriteOneFileInRowOrder) {
  std::vector<double> values(70'000);
  std::iota(values.begin(), values.end(), 0);
  std::vector<uint32_t> codes(values.begin(), values.end());
  for (uint32_t& code : codes) code %= 3;
  const std::vector whole = {Column::Numeric("x", values), Column::Factor("g", codes, {"z", "a"})};
  RunOnRanks(4, [&](const Collective& ranks) {
    constexpr std::array<size_t, 5> kStarts = {0, 0, 40'000, 40'000, 70'000};
    const size_t first = kStarts[ranks.rank()], rows = kStarts[ranks.rank() + 1] - first;
    TableWriter writer({.path = folder_ / "t.parquet", .rows = rows, .ranks = &ranks}, whole);
    writer.Append(std::vector{whole[0].Slice(first, rows), whole[1].Slice(first, rows)});
    writer.Commit();
  });
  EXPECT_TRUE(Read(folder_ / "t.parquet") == TableText(whole));
  EXPECT_THAT(Levels(folder_ / "t.parquet", "g"), ElementsAre("z", "a"));
  EXPECT_THAT(ListFolder(folder_.path()), ElementsAre("t.parquet"));
}

TEST_F(Parquet, ADamagedFileIsRefusedInPlainWords) {
  const std::string whole = ReadFile(FromCsv("t.parquet", "x,g\n0.5,a\n1.5,b\n"));
  ExpectEveryCutRefused(whole, 5);
  // Pages have checksums, so no change to one goes unnoticed.
  std::string changed = whole;
  changed[whole.find("\xE0\x3F")] ^= 1;  // The high bytes of 0.5.
  EXPECT_THAT(Read(folder_.Write("bad", changed)), HasSubstr("is a damaged Parquet file"));
  for (size_t at = 0; at < whole.size(); ++at) {
    changed = whole;
    changed[at] ^= 0x5A;
    const std::string result = Read(folder_.Write("bad", changed));
    EXPECT_EQ(result, Printable(result));
  }
}

TEST_F(Parquet, TheProgramFitsAndPredictsAsFromCsv) {
  const SampleJob job;
  const auto predictions = [&](const std::string& data, const std::string& output) {
    ExpectExit(job.Fit({"data.path=" + (job / data).string()}), 0);
    ExpectExit(
        RunRenewfit({"predict", job.out(), job / data, "--id", "g", "--output", job / output}), 0);
    return ReadFile(job.out() / "coefficients.csv") + Read(job / output);
  };
  ExpectExit(RunRenewfit({"convert", job / "data.csv", job / "data.parquet"}), 0);
  EXPECT_EQ(predictions("data.parquet", "p.parquet"), predictions("data.csv", "p.h5"));
}

TEST(ParquetPlugin, ItsAbsenceIsToldWithTheRemedy) {
  const ScratchFolder empty;
  const auto run = [&](std::vector<std::string> words) {
    words.insert(words.begin(),
                 {"env", "RENEWFIT_PLUGINS=" + empty.path().string(), ProgramPath()});
    return RunCommand(words);
  };
  ExpectOneLine(run({"inspect", Written("duckdb.parquet")}), 3, "run scripts/build.sh");
  ExpectOneLine(run({"convert", Written("pandas-118.dta"), empty / "t.parquet"}), 2, "pip install");
}

}  // namespace
}  // namespace renewfit::test
