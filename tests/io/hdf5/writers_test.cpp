// The conventions of h5py, R, netCDF and MATLAB.
#include "tests/io/hdf5/hdf5_fixture.h"

namespace renewfit::test {
namespace {

TEST_F(Hdf5, H5pyStringsAndBooleans) {
  Add<uint8_t>("b", EnumType(H5T_NATIVE_INT8, {{"FALSE", 0}, {"TRUE", 1}}), {1, 0, 1});
  Add("fixed", StringType(2), {3}, "zz\0\0\xE9\0");
  Add<const char*>("region", StringType(H5T_VARIABLE, H5T_CSET_UTF8), {"NA", "", "EU"});
  EXPECT_EQ(Read(), "b=TRUE,FALSE,TRUE fixed=zz,?,é region=NA,?,EU");
}

TEST_F(Hdf5, Rhdf5SpellingsOfMissing) {
  Add<int32_t>("i", H5T_NATIVE_INT32, {INT32_MIN, 2, 3});
  Add<int8_t>("l", H5T_NATIVE_INT8, {1, -128, 0});
  SetText("l", "storage.mode", "logical");
  Add("s", StringType(2), {3}, "EUEUNA");
  SetNumber("s", "as.na", 1);
  Add("t", StringType(2), {3}, "EUEUNA");
  SetNumber("t", "rhdf5-NA.OK", 1);
  Add<int8_t>("u", H5T_NATIVE_INT8, {1, -128, 0});
  Add<int8_t>("v", H5T_NATIVE_INT8, {5, -128, 0});
  EXPECT_EQ(Read(), "i=?,2,3 l=TRUE,?,FALSE s=EU,EU,? t=EU,EU,NA u=1,?,0 v=5,-128,0");
}

TEST_F(Hdf5, AnUnmarkedNaIsMissingWithAWarningUnlessToldOtherwise) {
  Add("s", StringType(2), {2}, "EUNA");
  EXPECT_EQ(Read(), "s=EU,?");
  EXPECT_THAT(Load().warnings, ElementsAre(HasSubstr("data.missing_values")));
  options_.missing_values.emplace();
  EXPECT_EQ(Read(), "s=EU,NA");
}

TEST_F(Hdf5, Hdf5rEnumsOfFewBits) {
  const Handle bits(H5Tcopy(H5T_NATIVE_UINT8));
  H5Tset_precision(bits, 2);
  Add<uint8_t>("f", EnumType(bits, {{"z", 1}, {"a", 2}}), {2, 0, 1, 3});
  Add<uint8_t>("l", EnumType(bits, {{"FALSE", 0}, {"TRUE", 1}, {"NA", 2}}), {2, 0, 1, 1});
  Add<uint8_t>("full", EnumType(bits, {{"a", 1}, {"b", 2}, {"c", 3}}), {3, 255, 1, 2});
  EXPECT_EQ(Read(), "f=a,?,z,? full=c,?,a,b l=?,FALSE,TRUE,TRUE");
}

TEST_F(Hdf5, NetcdfFillsScalesAndDimensions) {
  SetText("/", "_NCProperties", "version=2");
  Add("row", H5T_IEEE_F32BE, {3}, nullptr);
  SetText("row", "NAME", "This is a netCDF dimension but not a netCDF variable.  3");
  Add<int32_t>("other", H5T_NATIVE_INT32, {1, 2});
  SetText("other", "CLASS", "DIMENSION_SCALE");
  Add("c", StringType(1), {3, 2}, "ab\0\0c\0");
  Add<float>("f", H5T_NATIVE_FLOAT, {1, 9.96921e36F, -99.9F});
  SetNumber("f", "missing_value", -99.9);
  Add<int32_t>("i", H5T_NATIVE_INT32, {-2147483647, 2, 101});
  SetNumber("i", "valid_max", 100);
  Add<int16_t>("p", H5T_NATIVE_INT16, {3, -1, 0});
  SetNumber("p", "_FillValue", -1);
  SetNumber("p", "scale_factor", 0.5);
  SetNumber("p", "add_offset", 10);
  Add<int8_t>("u", H5T_NATIVE_INT8, {-56, -1, 1});
  SetText("u", "_Unsigned", "true");
  SetNumber("u", "_FillValue", -1);
  const Handle unfilled(H5Pcreate(H5P_DATASET_CREATE));
  H5Pset_fill_time(unfilled, H5D_FILL_TIME_NEVER);
  Add("v", H5T_NATIVE_UINT8, {3}, "\xFF\1\2", unfilled);
  EXPECT_EQ(Read(), "c=ab,?,c f=1,?,? i=?,2,? p=11.5,?,10 u=200,?,1 v=255,1,2");
}

TEST_F(Hdf5, MatlabVectorsAndObjects) {
  const std::array<uint8_t, 3> values = {1, 0, 1};
  Add("#refs#/a", H5T_NATIVE_UINT8, {3}, values.data());
  Add("#refs#/b", H5T_NATIVE_UINT8, {3}, values.data());
  Add("tall", H5T_NATIVE_UINT8, {1, 3}, values.data());
  Add("wide", H5T_NATIVE_UINT8, {3, 1}, values.data());
  SetText("wide", "MATLAB_class", "logical");
  Add("kind", H5T_NATIVE_UINT8, {1, 3}, values.data());
  SetText("kind", "MATLAB_class", "categorical");
  EXPECT_EQ(Read({"tall", "wide"}), "tall=1,0,1 wide=TRUE,FALSE,TRUE");
  EXPECT_THAT(Read({"kind"}), HasSubstr("MATLAB categorical object"));
}

TEST_F(Hdf5, TypesCanBeForced) {
  Add<double>("n", H5T_NATIVE_DOUBLE, {10, 9, NAN, -999});
  Add("s", StringType(3), {4},
      "1.5-20NA\0"
      "007");
  Add("t", StringType(1), {4}, "12x4");
  options_.factors = {"n"};
  options_.numeric = {"s", "t"};
  options_.missing_values = {"-999", "NA"};
  EXPECT_EQ(Read({"n", "s"}), "n=10,9,?,? s=1.5,-20,?,7");
  EXPECT_THAT(Load({"n"}).table.columns[0].levels(), ElementsAre("9", "10"));
  EXPECT_THAT(Read({"t"}), StartsWith("DataError: row 3 of"));
}

}  // namespace
}  // namespace renewfit::test
