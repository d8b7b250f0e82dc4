// SAS, Stata and SPSS files, as ReadStat and pandas write them.
#include <readstat.h>

#include <cmath>
#include <map>
#include <variant>

#include "io/tables/convert.h"
#include "tests/io/table/formats.h"

namespace renewfit::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

// A char is a tagged missing value.
using SurveyCell = std::variant<double, char, std::string>;

struct SurveyColumn {
  std::string name;
  std::vector<SurveyCell> cells;
  std::string display;
  std::map<SurveyCell, std::string> labels;
  std::vector<std::pair<SurveyCell, SurveyCell>> missing;  // Ranges, which only SPSS has.
};

readstat_variable_t* Declare(readstat_writer_t* writer, const SurveyColumn& column, bool stata) {
  const bool text = std::holds_alternative<std::string>(column.cells[0]);
  const readstat_type_t type = text ? READSTAT_TYPE_STRING : READSTAT_TYPE_DOUBLE;
  readstat_variable_t* variable = readstat_add_variable(writer, column.name.c_str(), type, 8);
  if (!column.display.empty()) readstat_variable_set_format(variable, column.display.c_str());
  for (const auto& [low, high] : column.missing) {
    text
        ? readstat_variable_add_missing_string_value(variable, get<std::string>(low).c_str())
        : readstat_variable_add_missing_double_range(variable, get<double>(low), get<double>(high));
  }
  if (column.labels.empty()) return variable;
  readstat_label_set_t* set =
      readstat_add_label_set(writer, stata ? READSTAT_TYPE_INT32 : type, column.name.c_str());
  for (const auto& [code, label] : column.labels) {
    if (text) {
      readstat_label_string_value(set, get<std::string>(code).c_str(), label.c_str());
    } else if (const char* tag = std::get_if<char>(&code)) {
      readstat_label_tagged_value(set, *tag, label.c_str());
    } else if (stata) {
      readstat_label_int32_value(set, static_cast<int>(get<double>(code)), label.c_str());
    } else {
      readstat_label_double_value(set, get<double>(code), label.c_str());
    }
  }
  readstat_variable_set_label_set(variable, set);
  return variable;
}

readstat_error_t Insert(readstat_writer_t* writer, readstat_variable_t* variable,
                        const SurveyCell& cell) {
  if (const auto* text = std::get_if<std::string>(&cell)) {
    return readstat_insert_string_value(writer, variable, text->c_str());
  }
  if (const char* tag = std::get_if<char>(&cell)) {
    return readstat_insert_tagged_missing_value(writer, variable, *tag);
  }
  return std::isnan(get<double>(cell))
             ? readstat_insert_missing_value(writer, variable)
             : readstat_insert_double_value(writer, variable, get<double>(cell));
}

// The bytes of a file in the format that has this extension.
std::string SurveyBytes(const std::string& format, const std::vector<SurveyColumn>& columns) {
  std::string bytes;
  readstat_writer_t* writer = readstat_writer_init();
  readstat_set_data_writer(writer, [](const void* part, size_t size, void* all) {
    static_cast<std::string*>(all)->append(static_cast<const char*>(part), size);
    return static_cast<ssize_t>(size);
  });
  if (format == "zsav") readstat_writer_set_compression(writer, READSTAT_COMPRESS_BINARY);
  for (const SurveyColumn& column : columns) Declare(writer, column, format == "dta");
  const auto begin = format == "dta"        ? readstat_begin_writing_dta
                     : format == "xpt"      ? readstat_begin_writing_xport
                     : format == "sas7bdat" ? readstat_begin_writing_sas7bdat
                                            : readstat_begin_writing_sav;
  EXPECT_EQ(begin(writer, &bytes, std::ssize(columns[0].cells)), READSTAT_OK);
  for (size_t row = 0; row < columns[0].cells.size(); ++row) {
    EXPECT_EQ(readstat_begin_row(writer), READSTAT_OK);
    for (int i = 0; i < std::ssize(columns); ++i) {
      EXPECT_EQ(Insert(writer, readstat_get_variable(writer, i), columns[i].cells[row]),
                READSTAT_OK);
    }
    readstat_end_row(writer);
  }
  EXPECT_EQ(readstat_end_writing(writer), READSTAT_OK);
  readstat_writer_free(writer);
  return bytes;
}

class Survey : public Formats {
 protected:
  // Its name says nothing of its format.
  std::string Write(const std::string& format, const std::vector<SurveyColumn>& columns) const {
    return folder_.Write("survey.csv", SurveyBytes(format, columns));
  }

  const std::vector<SurveyColumn> plain_ = {{"x", {0.1, double{NAN}, -3e10}},
                                            {"g", {"Zoë", "", "a"}}};
};

TEST_F(Survey, EveryFormatGivesTheSameTable) {
  for (const char* format : {"dta", "sav", "zsav", "xpt", "sas7bdat"}) {
    const std::string file = Write(format, plain_);
    EXPECT_EQ(Read(file), "x=0.1,?,-30000000000 g=Zoë,?,a") << format;
    EXPECT_EQ(TableText(Load(file, {"g"}, {"g"}).identifiers), "g=Zoë,?,a") << format;
    ExpectSameOnRanks(file);
  }
}

TEST_F(Survey, TaggedAndUserDefinedMissingValuesAreMissing) {
  EXPECT_EQ(Read(Write("dta", {{"x", {1.0, 'a', 'z'}}})), "x=1,?,?");
  for (const char* format : {"xpt", "sas7bdat"}) {
    EXPECT_EQ(Read(Write(format, {{"x", {1.0, 'A', '_'}}})), "x=1,?,?") << format;
  }
  EXPECT_EQ(Read(Write("sav", {{"x", {96.0, 98.0, -1.0}, "", {}, {{97.0, 99.0}, {-1.0, -1.0}}},
                               {"g", {"a", "DK", "b"}, "", {}, {{"DK", "DK"}}}})),
            "x=96,?,? g=a,?,b");
}

TEST_F(Survey, AColumnWhoseValuesAllHaveLabelsIsAFactorInTheOrderOfItsCodes) {
  const std::map<SurveyCell, std::string> labels = {{-1.0, "poor"}, {2.0, "fair"}, {10.0, "good"}};
  for (const char* format : {"dta", "sav"}) {
    options_ = {};
    const std::string file = Write(
        format, {{"all", {10.0, -1.0, 2.0}, "", labels}, {"some", {10.0, 2.0, 5.0}, "", labels}});
    EXPECT_EQ(Read(file), "all=good,poor,fair some=10,2,5");
    EXPECT_THAT(Levels(file, "all"), ElementsAre("poor", "fair", "good"));
    EXPECT_THAT(Load(file).warnings, ElementsAre(HasSubstr("since '5' has no label")));
    ExpectSameOnRanks(file);
    options_ = {.missing_values = {{"5", "poor"}}};
    EXPECT_EQ(Read(file), "all=good,?,fair some=good,fair,?");
    options_ = {.factors = {"some"}, .numeric = {"all"}};
    EXPECT_EQ(Read(file), "all=10,-1,2 some=good,fair,5");
    EXPECT_THAT(Levels(file, "some"), ElementsAre("poor", "fair", "5", "good"));
  }
}

TEST_F(Survey, LabelsOfMissingValuesMakeNoLevels) {
  std::string file = Write("dta", {{"g", {1.0, 'a'}, "", {{1.0, "yes"}, {'a', "refused"}}},
                                   {"n", {1.0, 'a'}, "", {{'a', "refused"}}}});
  EXPECT_EQ(Read(file), "g=yes,? n=1,?");
  file = Write("sav", {{"g", {1.0, 9.0}, "", {{1.0, "yes"}, {9.0, "refused"}}, {{9.0, 9.0}}},
                       {"s", {"m", "f"}, "", {{"f", "woman"}, {"m", "man"}}}});
  EXPECT_EQ(Read(file), "g=yes,? s=man,woman");
  EXPECT_THAT(Levels(file, "g"), ElementsAre("yes"));
  EXPECT_THAT(Levels(file, "s"), ElementsAre("woman", "man"));
}

TEST_F(Survey, CodesWithOneLabelStayApart) {
  const LoadedTable loaded =
      Load(Write("dta", {{"g", {8.0, 1.0}, "", {{1.0, "other"}, {8.0, "other"}}}}));
  EXPECT_EQ(TableText(loaded.table.columns), "g=other (8),other");
  EXPECT_THAT(loaded.warnings, ElementsAre(HasSubstr("several codes have the label 'other'")));
}

// 13 January 2021 is day 18640 since 1970, day 22293 since 1960 and day 160068 of SPSS.
TEST_F(Survey, DatesFollowEachProgramsClock) {
  const std::string expected = "d=2021-01-13 t=18640.25 n=7";
  for (const char* format : {"xpt", "sas7bdat"}) {
    EXPECT_EQ(Read(Write(format, {{"d", {22293.0}, "YYMMDDS10."},
                                  {"t", {22293.25 * 86400}, "DATETIME20."},
                                  {"n", {7.0}, "DOLLAR8."}})),
              expected);
  }
  EXPECT_EQ(Read(Write("sav", {{"d", {160068.0 * 86400}, "ADATE10"},
                               {"t", {160068.25 * 86400}, "DATETIME20"},
                               {"n", {7.0}, "TIME8"}})),
            expected);
  // 27 leap seconds had been added by then.
  EXPECT_EQ(Read(Write("dta", {{"d", {22293.0}, "%-tdCCYY-NN-DD"},
                               {"t", {22293.25 * 86400e3 + 27e3}, "%tC"},
                               {"n", {7.0}, "%ty"}})),
            expected);
}

TEST_F(Survey, StataFilesOfPandas) {
  for (const char* name : {"pandas-114.dta", "pandas-118.dta"}) {
    EXPECT_EQ(Read(Written(name), {"size", "name", "tc", "td", "tw", "tm", "tq", "th"}),
              "size=mid,?,low name=Zoë,?,a tc=1.25,?,-0.5 td=2021-07-02,?,1959-01-01 "
              "tw=2021-07-02,?,1959-01-01 tm=2021-07-01,?,1959-01-01 "
              "tq=2021-07-01,?,1959-01-01 th=2021-07-01,?,1959-01-01");
  }
}

TEST_F(Survey, ConvertKeepsTimestamps) {
  ConvertTable({{Written("pandas-118.dta")}}, {"td", "tc"}, {folder_ / "t.csv"});
  EXPECT_THAT(ReadFile(folder_ / "t.csv"), HasSubstr("\n2021-07-02,1970-01-02 06:00:00\n"));
  ConvertTable({{Written("pandas-118.dta")}}, {"tc"}, {folder_ / "t.h5"});
  EXPECT_EQ(Read(folder_ / "t.h5"), "tc=1.25,?,-0.5");
  EXPECT_THAT(Load(folder_ / "t.h5").table.day_columns, ElementsAre("tc"));
}

TEST_F(Survey, TextIsDecodedAsTheFileOrTheUserStates) {
  EXPECT_THAT(Load(Written("pandas-114.dta")).warnings, ElementsAre(HasSubstr("Windows-1252")));
  std::string sas = SurveyBytes("sas7bdat", {{"g", {"\xE4\xE0"}}});
  sas[70] = 61;  // SAS's number for Windows-1251.
  const LoadedTable loaded = Load(folder_.Write("t", sas));
  EXPECT_EQ(TableText(loaded.table.columns), "g=да");
  EXPECT_THAT(loaded.warnings, IsEmpty());
  EXPECT_EQ(Read(Write("sav", {{"g", {"да\xD0"}}})), "g=да");  // Cut inside a character.
  options_.encoding = "cp1251";
  EXPECT_EQ(Read(Written("pandas-114.dta"), {"name"}), "name=Zoл,?,a");
  EXPECT_EQ(Read(Written("pandas-118.dta"), {"name"}), "name=Zoë,?,a");
}

TEST_F(Survey, AnSpssFileNeedNotStateItsRows) {
  std::string bytes = SurveyBytes("sav", plain_);
  bytes.replace(80, 4, "\xFF\xFF\xFF\xFF");
  EXPECT_EQ(Read(folder_.Write("t", bytes), {"x"}), "x=0.1,?,-30000000000");
}

TEST_F(Survey, ATruncatedFileIsRefused) {
  for (const char* format : {"dta", "sav", "zsav", "xpt", "sas7bdat"}) {
    SCOPED_TRACE(format);
    ExpectEveryCutRefused(SurveyBytes(format, plain_), 33);
  }
  // Without its labels, which come last, a factor would be read as numbers.
  const std::string old = ReadFile(Written("pandas-114.dta"));
  EXPECT_THAT(Read(folder_.Write("t", old.substr(0, old.size() - 3))), HasSubstr("truncated"));
}

TEST_F(Survey, ASecondDataSetIsNotTakenForRows) {
  const std::string one = SurveyBytes("xpt", plain_);
  EXPECT_THAT(Read(folder_.Write("t", one + one.substr(240))), HasSubstr("several SAS data sets"));
}

}  // namespace
}  // namespace renewfit::test
