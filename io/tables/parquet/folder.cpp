#include "io/tables/parquet/folder.h"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "engine/base/errors.h"
#include "io/tables/parquet/source.h"

namespace renewfit {
namespace {

namespace fs = std::filesystem;

std::vector<std::string> VisibleFiles(const std::string& folder) {
  std::vector<std::string> files;
  fs::recursive_directory_iterator entry(folder, fs::directory_options::follow_directory_symlink);
  for (; entry != fs::end(entry); ++entry) {
    const std::string name = entry->path().filename();
    // Such a table keeps the files of its earlier versions beside the present ones.
    if (name == "_delta_log" || name == ".hoodie" || name.ends_with(".metadata.json")) {
      throw DataError(fmt::format(
          "{} holds a Delta Lake, Hudi or Iceberg table, whose files may have deleted rows; export "
          "it as plain Parquet",
          folder));
    }
    const bool partition = name.find('=') != std::string::npos;
    if (name.starts_with('.') || (name.starts_with('_') && !partition)) {
      entry.disable_recursion_pending();
    } else if (!entry->is_directory() && !name.ends_with("_$folder$")) {
      files.push_back(entry->path());
    }
  }
  std::ranges::sort(files);
  return files;
}

// One that is only named so is damaged, as its reader will say.
bool IsParquetPart(const std::string& path) {
  if (path.ends_with(".parquet")) return true;
  return fs::is_regular_file(path) && fs::file_size(path) > 0 && IsParquet(MapInput(path).bytes);
}

}  // namespace

std::vector<std::string> PartsOfFolder(const std::string& folder) try {
  std::vector<std::string> files = VisibleFiles(folder);
  if (std::ranges::none_of(files, IsParquetPart)) {
    throw DataError(fmt::format(
        "{0} is a folder without Parquet files; give a file, or a glob such as {0}/*.csv", folder));
  }
  if (const auto other = std::ranges::find_if_not(files, IsParquetPart); other != files.end()) {
    throw DataError(fmt::format(
        "{0} is not Parquet, unlike other files in {1}; move it, or give a glob such as "
        "{1}/*.parquet",
        *other, folder));
  }
  return files;
} catch (const fs::filesystem_error& error) {
  throw DataError(fmt::format("cannot read {}: {}",
                              error.path1().empty() ? folder : error.path1().native(),
                              error.code().message()));
}

}  // namespace renewfit
