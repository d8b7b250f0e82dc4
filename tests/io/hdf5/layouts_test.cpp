// Where tables lie in a file, and how their bytes are stored.
#include <blosc.h>
#include <lzf.h>

#include <array>
#include <numeric>

#include "tests/io/hdf5/hdf5_fixture.h"

namespace renewfit::test {
namespace {

constexpr std::array<double, 6> kSix = {1, 2, 3, 4, 5, 6};

TEST_F(Hdf5, PlainColumnsKeepTheirTypesBehindAUserBlock) {
  const Handle creation(H5Pcreate(H5P_FILE_CREATE));
  H5Pset_userblock(creation, 1024);
  Restart(creation);
  Add<uint8_t>("g", EnumType(H5T_NATIVE_UINT8, {{"a", 1}, {"z", 0}}), {1, 0, 9});
  Add<int32_t>("n", H5T_NATIVE_INT32, {1, -2, 3});
  Add<double>("x", H5T_NATIVE_DOUBLE, {0.5, NAN, 2});
  EXPECT_EQ(Read(), "g=a,z,? n=1,-2,3 x=0.5,?,2");
  EXPECT_THAT(Load().table.columns[0].levels(), ElementsAre("z", "a"));
  EXPECT_EQ(Load().table.columns[1].storage(), Storage::kInt32);
}

TEST_F(Hdf5, TheStatedEncodingSparesTextThatIsUtf8) {
  Add<uint8_t>("g", EnumType(H5T_NATIVE_UINT8, {{"юг", 0}}), {0});
  Add("s", StringType(2), {1}, "\xFE\xE3");
  Add("ю", StringType(4, H5T_CSET_UTF8), {1}, "юг");
  options_.encoding = "cp1251";
  EXPECT_EQ(Read(), "g=юг s=юг ю=юг");
}

TEST_F(Hdf5, ReadsEitherByteOrderAndHalfFloats) {
  Add("a", H5T_STD_I16BE, {2}, "\x01\x00\xFF\xFE");
  Add("b", H5T_IEEE_F32BE, {2}, "\x3F\xC0\0\0\xC0\0\0\0");
  const Handle half(H5Tcopy(H5T_IEEE_F32LE));
  H5Tset_fields(half, 15, 10, 5, 0, 10);
  H5Tset_size(half, 2);
  H5Tset_ebias(half, 15);
  Add<uint16_t>("c", half, {0xBE00, 0x7E00});
  EXPECT_EQ(Read(), "a=256,-2 b=1.5,-2 c=-1.5,?");
}

TEST_F(Hdf5, ReadsACompoundWithVariableStringsAndArrays) {
  struct Row {
    int16_t n;
    const char* g;
    std::array<float, 2> v;
  };
  const hsize_t two = 2;
  const Handle type(H5Tcreate(H5T_COMPOUND, sizeof(Row)));
  H5Tinsert(type, "n", offsetof(Row, n), H5T_NATIVE_INT16);
  H5Tinsert(type, "g", offsetof(Row, g), StringType(H5T_VARIABLE));
  H5Tinsert(type, "v", offsetof(Row, v), Handle(H5Tarray_create2(H5T_NATIVE_FLOAT, 1, &two)));
  Add<Row>("deep/down/rows", type, {{1, "b", {2, 3}}, {4, nullptr, {5, 6}}});
  EXPECT_EQ(Read(), "n=1,4 g=b,? v.1=2,5 v.2=3,6");
}

TEST_F(Hdf5, ReadsChunksWithEveryFilterAndGaps) {
  std::vector<double> values(1000);
  std::iota(values.begin(), values.end(), 0);
  const Handle gzip = Chunked({64});
  H5Pset_shuffle(gzip);
  H5Pset_deflate(gzip, 1);
  Add("gzip", H5T_NATIVE_DOUBLE, {1000}, values.data(), gzip);
  H5Pset_fletcher32(gzip);
  Add("summed", H5T_NATIVE_DOUBLE, {1000}, values.data(), gzip);
  for (const bool lzf : {true, false}) {
    // As a matrix with chunks two columns wide, it has to go through the library.
    for (const hsize_t wide : {1, 2}) {
      const Handle properties = Chunked({500, wide});
      H5Pset_filter(properties, lzf ? 32000 : 32001, H5Z_FLAG_OPTIONAL, 0, nullptr);
      const std::array<hsize_t, 2> shape = {1000, 1}, most = {1000, wide};
      const Handle dataset(
          H5Dcreate2(*file_, ((lzf ? "lzf" : "blosc") + std::to_string(wide)).c_str(),
                     H5T_NATIVE_DOUBLE, Handle(H5Screate_simple(2, shape.data(), most.data())),
                     H5P_DEFAULT, properties, H5P_DEFAULT));
      for (const hsize_t first : {0, 500}) {
        std::vector<double> chunk(500 * wide);
        for (size_t i = 0; i < 500; ++i) chunk[i * wide] = values[first + i];
        std::string packed(9000, '\0');
        const size_t bytes = 8 * chunk.size();
        packed.resize(lzf ? lzf_compress(chunk.data(), bytes, packed.data(), packed.size())
                          : blosc_compress_ctx(5, 1, 8, bytes, chunk.data(), packed.data(),
                                               packed.size(), "lz4", 0, 1));
        const std::array<hsize_t, 2> corner = {first, 0};
        H5Dwrite_chunk(dataset, H5P_DEFAULT, 0, corner.data(), packed.size(), packed.data());
      }
    }
  }
  const Handle sparse = Chunked({500});
  const double fill = NAN;
  const hsize_t start = 0;
  H5Pset_fill_value(sparse, H5T_NATIVE_DOUBLE, &fill);
  H5Dwrite_chunk(Add("with_gap", H5T_NATIVE_DOUBLE, {1000}, nullptr, sparse), H5P_DEFAULT, 0,
                 &start, 4000, values.data());

  const std::vector<Column> columns = Load().table.columns;
  ASSERT_EQ(columns.size(), 7);
  for (const Column& column : columns) {
    if (column.name() == "with_gap") std::fill(values.begin() + 500, values.end(), NAN);
    EXPECT_EQ(CellsOf(column), CellsOf(Column::Numeric("", values))) << column.name();
  }
}

TEST_F(Hdf5, UnwrittenChunksAreNotZeros) {
  const std::vector<double> values(500, 3);
  const hsize_t start = 0;
  H5Dwrite_chunk(Add("half", H5T_NATIVE_DOUBLE, {1000}, nullptr, Chunked({500})), H5P_DEFAULT, 0,
                 &start, 4000, values.data());
  EXPECT_THAT([&] { Load(); },
              testing::ThrowsMessage<DataError>(testing::HasSubstr("partly written")));
}

TEST_F(Hdf5, UnreadableColumnsMatterOnlyWhenUsed) {
  const hsize_t start = 0;
  for (const H5Z_filter_t filter : {399, H5Z_FILTER_DEFLATE}) {
    const Handle properties = Chunked({2});
    const unsigned level = 1;
    H5Pset_filter(properties, filter, H5Z_FLAG_OPTIONAL, 1, &level);
    H5Dwrite_chunk(
        Add(filter == 399 ? "odd" : "damaged", H5T_NATIVE_DOUBLE, {2}, nullptr, properties),
        H5P_DEFAULT, 0, &start, 4, "junk");
  }
  Add<double>("n", H5T_NATIVE_DOUBLE, {1, 2});
  Add<double>("long", H5T_NATIVE_DOUBLE, {1, 2, 3});
  Add("unwritten", H5T_NATIVE_DOUBLE, {2}, nullptr);
  EXPECT_EQ(Read({"n"}), "n=1,2");
  EXPECT_THAT(Read({"odd"}), AllOf(HasSubstr("filter 399"), HasSubstr("HDF5_PLUGIN_PATH")));
  EXPECT_THAT(Read({"damaged"}), AllOf(StartsWith("DataError"), HasSubstr("chunk is damaged")));
  EXPECT_THAT(Read({"n", "long"}), AllOf(StartsWith("DataError"), HasSubstr("differ in length")));
  EXPECT_THAT(Read({"unwritten"}), HasSubstr("never written"));
}

TEST_F(Hdf5, EveryTruncationIsOneLine) {
  Add("x", H5T_NATIVE_DOUBLE, {6}, kSix.data());
  file_.reset();
  const std::string whole = ReadFile(options_.paths[0]);
  for (size_t size = 0; size < whole.size(); size += size < 100 ? 3 : 97) {
    folder_.Write("t.h5", whole.substr(0, size));
    EXPECT_THAT(Read(), AllOf(StartsWith("DataError"), testing::Not(HasSubstr("\n")))) << size;
  }
}

TEST_F(Hdf5, SeveralTablesAreListed) {
  for (const char* path : {"a/n", "a/x", "b/c/n", "b/c/x", "notes/version"}) {
    Add<double>(path, H5T_NATIVE_DOUBLE, {path[0] == 'a' ? 1.0 : 2.0});
  }
  H5Lcreate_soft("/", *file_, "a/loop", H5P_DEFAULT, H5P_DEFAULT);
  H5Lcreate_hard(*file_, "/", *file_, "b/root", H5P_DEFAULT, H5P_DEFAULT);
  H5Lcreate_hard(*file_, "a", *file_, "latest", H5P_DEFAULT, H5P_DEFAULT);
  EXPECT_THAT(Read(),
              AllOf(StartsWith("ConfigError"), testing::EndsWith("data.table to one of /a, /b/c")));
  options_.table = "b/c/";
  EXPECT_EQ(Read(), "n=2 x=2");
  options_.table = "/d";
  EXPECT_THAT(Read(), AllOf(StartsWith("ConfigError: data.table"), HasSubstr("/a, /b/c")));
}

TEST_F(Hdf5, AMatrixTakesItsNamesFromWhereverTheyAre) {
  Add("m", H5T_NATIVE_DOUBLE, {3, 2}, kSix.data());
  EXPECT_THAT(Read(), StartsWith("ConfigError: data.column_names"));
  options_.column_names = {"a", "b"};
  EXPECT_EQ(Read(), "a=1,3,5 b=2,4,6");
  options_.column_names = {};

  Restart();
  Add("m", H5T_NATIVE_DOUBLE, {2, 3}, kSix.data());
  SetText("m", "colnames", "a, b");
  EXPECT_EQ(Read(), "a=1,2,3 b=4,5,6");

  Restart();
  Add("X", H5T_NATIVE_DOUBLE, {3, 2}, kSix.data(), Chunked({2, 1}));
  Add("feature_names", StringType(1), {2}, "ab");
  Add<double>("y", H5T_NATIVE_DOUBLE, {7, 8, 9});
  EXPECT_EQ(Read(), "a=1,3,5 b=2,4,6 y=7,8,9");
}

}  // namespace
}  // namespace renewfit::test
