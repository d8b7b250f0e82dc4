#include <array>

#include "tests/io/hdf5/hdf5_fixture.h"

namespace renewfit::test {
namespace {

TEST_F(Hdf5, PandasTableWithBlocksCategoriesAndDates) {
  struct Row {
    int64_t index;
    std::array<double, 2> block;
    int8_t code;
    std::array<char, 3> text;
    int64_t time;
  };
  const hsize_t two = 2;
  const Handle type(H5Tcreate(H5T_COMPOUND, sizeof(Row)));
  H5Tinsert(type, "index", offsetof(Row, index), H5T_NATIVE_INT64);
  H5Tinsert(type, "values_block_0", offsetof(Row, block),
            Handle(H5Tarray_create2(H5T_NATIVE_DOUBLE, 1, &two)));
  H5Tinsert(type, "c", offsetof(Row, code), H5T_NATIVE_INT8);
  H5Tinsert(type, "s", offsetof(Row, text), StringType(3));
  H5Tinsert(type, "t", offsetof(Row, time), H5T_NATIVE_INT64);
  Add<Row>("df/table", type,
           {{0, {1, 2}, 1, {'N', 'A'}, 86'400'000'000'000},
            {1, {3, 4}, -1, {'n', 'a', 'n'}, INT64_MIN}});
  SetText("df", "pandas_type", "frame_table");
  SetText("df", "non_index_axes", "(lp0\n(I1\n(lp1\nVy\naVc\naVx\naVs\naVt\natp2\na.");
  SetText("df/table", "values_block_0_kind", "(lp0\nVx\np1\naVy\np2\na.");
  for (const std::string name : {"c", "s", "t"})
    SetText("df/table", name + "_kind", "(lp0\nV" + name + "\np1\na.");
  SetText("df/table", "c_meta", "category");
  SetText("df/table", "t_dtype", "datetime64");
  Add<int32_t>("df/_i_table/index/sorted", H5T_NATIVE_INT32, {0, 1});
  Add<int32_t>("df/_i_table/index/bounds", H5T_NATIVE_INT32, {0, 1});

  const Handle category(H5Tcreate(H5T_COMPOUND, 2));
  H5Tinsert(category, "index", 0, H5T_NATIVE_INT8);
  H5Tinsert(category, "values", 1, StringType(1));
  Add("df/meta/c/meta/table", category, {2}, "\0z\1a");
  SetText("df/meta/c/meta", "pandas_type", "series_table");
  SetText("df/meta/c/meta/table", "values_kind", "(lp0\nVvalues\np1\na.");

  EXPECT_EQ(Read(), "y=2,4 c=a,? x=1,3 s=NA,? t=1,?");
  EXPECT_THAT(Load({"c"}).table.columns[0].levels(), ElementsAre("z", "a"));
  options_.table = "df/table";
  EXPECT_EQ(Read({"x"}), "x=1,3");
}

TEST_F(Hdf5, PandasFixedFormatGivesNumbersAndNamesTheRemedyForText) {
  const std::array<int64_t, 4> values = {1, 2, 3, 4};
  Add("df/axis0", StringType(1), {3}, "nsx");
  Add("df/block0_items", StringType(1), {2}, "nx");
  Add("df/block0_values", H5T_NATIVE_INT64, {2, 2}, values.data());
  Add("df/block1_items", StringType(1), {1}, "s");
  Add<uint8_t>("df/block1_values", H5T_NATIVE_UINT8, {0x80});
  SetText("df/block1_values", "PSEUDOATOM", "object");
  SetText("df", "pandas_type", "frame");
  EXPECT_EQ(Read({"n", "x"}), "n=1,3 x=2,4");
  EXPECT_THAT(Read({"s"}),
              AllOf(StartsWith("DataError: column 's'"), HasSubstr("format=\"table\"")));
}

TEST_F(Hdf5, PandasTextIsDecodedAsTheFrameStatesOrRefused) {
  const auto read = [&](const std::string& encoding, const std::string& label) {
    Restart();
    const Handle type(H5Tcreate(H5T_COMPOUND, 1 + label.size()));
    H5Tinsert(type, "index", 0, H5T_NATIVE_INT8);
    H5Tinsert(type, "s", 1, StringType(label.size()));
    Add("df/table", type, {1}, ('\0' + label).data());
    SetText("df", "pandas_type", "frame_table");
    SetText("df", "encoding", encoding);
    SetText("df/table", "s_kind", "(lp0\nVs\np1\na.");
    return Read();
  };
  EXPECT_EQ(read("latin-1", "\xB3"), "s=³");
  EXPECT_EQ(read("latin2", "\xB3"), "s=ł");
  EXPECT_EQ(read("euc_kr", "\xB0\xA1"), "s=가");
  EXPECT_EQ(read("utf-8-sig", "\uFEFFnan"), "s=?");
  for (const std::string encoding : {"utf-16", "utf_16_be", "utf-32", "cp500", "iso2022_jp"}) {
    EXPECT_THAT(read(encoding, std::string("a\0b\0", 4)),
                AllOf(StartsWith("DataError: column 's'"), HasSubstr(encoding)));
  }
  options_.encoding = "cp1251";
  EXPECT_EQ(read("UTF-8", "юг"), "s=юг");
}

}  // namespace
}  // namespace renewfit::test
