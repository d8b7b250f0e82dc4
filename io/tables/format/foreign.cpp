#include "io/tables/format/foreign.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <filesystem>

#include "engine/base/errors.h"
#include "io/tables/format/bytes.h"
#include "io/text/text.h"

namespace renewfit {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view kWorkbook = "an Excel workbook; save the sheet as CSV";
constexpr std::string_view kRData =
    "an R data file; load it in R, and save the table with write.csv or arrow::write_parquet";
constexpr std::string_view kArrowFile = "an Arrow (Feather) file; save it as Parquet or CSV";
constexpr std::string_view kPickle = "a Python pickle; save the table with to_parquet or to_csv";
constexpr std::string_view kClassicNetcdf = "classic netCDF; convert it with `nccopy -k nc4`";
constexpr std::string_view kAccess = "an Access database; export the table as CSV";
constexpr std::string_view kPicture = "a picture, and no table";

struct Signature {
  std::string_view mark;
  std::string_view what;
  size_t offset = 0;
  std::string_view holds;  // Bytes that must also come near the start or the end of the file.
};

// The first that matches counts.
constexpr auto kSignatures = std::to_array<Signature>({
    {"PK\3\4", kWorkbook, 0, "xl/workbook."},
    {"PK\3\4", "an OpenDocument spreadsheet; save the sheet as CSV", 0, "opendocument.spreadsheet"},
    {"PK\3\4", "a Word document; save its table as CSV", 0, "word/document."},
    {"PK\3\4", "a NumPy archive; save the table as Parquet, HDF5 or CSV", 0, "\x93NUMPY"},
    {"PK\3\4", "a zip archive; unpack it, or if it is an Excel workbook save it as CSV"},
    {"\xD0\xCF\x11\xE0", "an Excel workbook or another Office file; save the sheet as CSV"},
    {"X\n\0\0"sv, kRData},
    {"A\n2\n", kRData, 0, "\n131840\n"},
    {"A\n3\n", kRData, 0, "\n197888\n"},
    {"RDX2\n", kRData},
    {"RDX3\n", kRData},
    {"RDA2\nA\n", kRData},
    {"RDA3\nA\n", kRData},
    {"ARROW1\0"sv, kArrowFile},
    {"FEA1", kArrowFile},
    {"\xFF\xFF\xFF\xFF", kArrowFile},
    {"PARE", "an encrypted Parquet file; save it without encryption"},
    {"ORC", "an ORC file; save it as Parquet or CSV"},
    {"Obj\1", "an Avro file; save it as Parquet or CSV"},
    {"\x80\2", kPickle},
    {"\x80\3", kPickle},
    {"\x80\4", kPickle},
    {"\x80\5", kPickle},
    {"\x93NUMPY", "a NumPy array; save the table as Parquet, HDF5 or CSV"},
    {"SQLite format 3\0"sv, "an SQLite database; export the table as CSV"},
    {"DUCK", "a DuckDB database; export the table with COPY ... TO 'table.parquet'", 8},
    {"Standard Jet DB", kAccess, 4},
    {"Standard ACE DB", kAccess, 4},
    {"**COMPRESSED**", "a SAS CPORT file; restore it with PROC CIMPORT, and give the .sas7bdat"},
    {"\xC2\xEA\x81\x63", "a SAS catalog, which holds no rows; give the .sas7bdat file", 12},
    {"ENCRYPTEDSAV", "an encrypted SPSS file; save it without a password", 8},
    {"ASCII SPSS PORT FILE", "an SPSS portable file; save it as .sav", 40},
    {"CDF\1", kClassicNetcdf},
    {"CDF\2", kClassicNetcdf},
    {"CDF\5", kClassicNetcdf},
    {"MATLAB 5.0", "an older MATLAB file; save it with '-v7.3'"},
    {"\x89HDF", "an HDF5 file that is truncated or gzipped as a whole"},
    {"\3757zXZ", "compressed with xz; unpack it, or use gzip"},
    {"\x28\xB5\x2F\xFD", "compressed with zstd; unpack it, or use gzip"},
    {"1AY&SY", "compressed with bzip2; unpack it, or use gzip", 4},
    {"\x04\x22\x4D\x18", "compressed with LZ4; unpack it, or use gzip"},
    {"7z\xBC\xAF", "a 7-Zip archive; unpack it"},
    {"Rar!\x1A", "a RAR archive; unpack it"},
    {"ustar", "a tar archive; unpack it", 257, "\0\0\0\0"sv},
    {"%PDF-", "a PDF document; get its table as CSV"},
    {"\x89PNG", kPicture},
    {"\xFF\xD8\xFF", kPicture},
    {"\177ELF", "a program, and no table"},
    {"version https://git-lfs", "a Git LFS pointer; run `git lfs pull`"},
});

bool Matches(const Signature& signature, std::string_view bytes) {
  const std::string_view mark = signature.mark;
  if (!bytes.substr(std::min(signature.offset, bytes.size())).starts_with(mark)) return false;
  // The name of a column could be such a word too.
  const bool word = std::ranges::all_of(mark, [](char c) { return c >= '0' && c <= 'Z'; });
  if (word && !LooksBinary(bytes)) return false;
  const size_t near = std::min(bytes.size(), size_t{1} << 16);
  return bytes.substr(0, near).find(signature.holds) != std::string_view::npos ||
         bytes.find(signature.holds, bytes.size() - near) != std::string_view::npos;
}

// What a binary file is by its name, where its content does not tell. R also saves with xz or
// bzip2.
std::string_view KindByName(const std::string& path) {
  const std::string extension = Folded(std::filesystem::path(path).extension().native());
  const auto among = [&](std::initializer_list<std::string_view> extensions) {
    return std::ranges::count(extensions, extension) > 0;
  };
  if (among({".rds", ".rda", ".rdata", ".fst", ".qs", ".qs2"})) return kRData;
  return among({".dbf"}) ? "a dBase table; export it as CSV" : "";
}

}  // namespace

void RefuseForeignFormat(const std::string& path, std::string_view bytes) {
  for (const Signature& signature : kSignatures) {
    if (!Matches(signature, bytes)) continue;
    const bool packed = signature.what.starts_with("compressed") && !KindByName(path).empty();
    throw DataError(fmt::format("{} is {}", path, packed ? KindByName(path) : signature.what));
  }
}

void RefuseBinary(const std::string& path, std::string_view text) {
  if (!LooksBinary(text)) return;
  const std::string_view kind = KindByName(path);
  if (!kind.empty()) throw DataError(fmt::format("{} is {}", path, kind));
  throw DataError(
      fmt::format("{} is neither text nor a binary file of a known kind, or is damaged; export the "
                  "table as CSV or Parquet",
                  path));
}

}  // namespace renewfit
