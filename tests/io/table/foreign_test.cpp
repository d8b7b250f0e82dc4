// Files that hold no table that can be read.
#include <zlib.h>

#include <random>

#include "tests/io/table/formats.h"

namespace renewfit::test {
namespace {

using namespace std::string_literals;
using testing::HasSubstr;

class Foreign : public Formats {
 protected:
  std::string Gzipped(const std::string& bytes) const {
    gzFile file = gzopen((folder_ / "packed").c_str(), "w");
    gzwrite(file, bytes.data(), bytes.size());
    gzclose(file);
    return folder_ / "packed";
  }
};

TEST_F(Foreign, AKnownFormatIsNamedWithItsRemedy) {
  for (const auto& [bytes, words] : std::initializer_list<std::pair<std::string, std::string>>{
           {"PK\3\4\x14\0 xl/workbook.xml"s, "an Excel workbook; save the sheet as CSV"},
           {"PK\3\4\x14\0 claims.csv"s, "a zip archive; unpack it"},
           {"SQLite format 3\0"s, "an SQLite database; export"},
           {"\x80\5\x95\0\0"s, "a Python pickle; save"},
           {"ORC\0\0\3\4"s, "an ORC file; save"}}) {
    EXPECT_THAT(Read(folder_.Write("t.csv", bytes)), HasSubstr("t.csv is " + words));
  }
  EXPECT_THAT(Read(Gzipped("RDX2\nX\n\0\0"s)), HasSubstr("is an R data file; load it in R"));
  EXPECT_THAT(Read(folder_.Write("t.rds", "BZh91AY&SY")), HasSubstr("is an R data file"));
  EXPECT_THAT(Read(Gzipped(ReadFile(Written("pandas-118.dta")))), HasSubstr("gzipped Stata file"));
}

TEST_F(Foreign, AHeaderMayBeginLikeASignature) {
  for (const std::string name : {"ORCID", "PAR1", "PARENT", "FEA1", "patient_DUCK"}) {
    EXPECT_EQ(Read(folder_.Write("t", name + ",n\n1,2\n")), name + "=1 n=2");
  }
}

TEST_F(Foreign, AnyOtherBinaryFileIsCalledSo) {
  std::mt19937 random(1);
  for (const unsigned share_of_zeros : {0, 50, 90, 100}) {
    std::string bytes(2000, '\0');
    for (char& byte : bytes) {
      if (random() % 100 >= share_of_zeros) byte = static_cast<char>(random());
    }
    EXPECT_THAT(Read(folder_.Write("t", bytes)),
                HasSubstr("neither text nor a binary file of a known kind"));
  }
}

TEST(Printable, SpellsOutControlCharactersAndStrayBytes) {
  EXPECT_EQ(Printable("Zoë\n\xFF\xC2\x9B"), "Zoë\\x0a\\xff\\xc2\\x9b");
}

}  // namespace
}  // namespace renewfit::test
