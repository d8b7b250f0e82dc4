#include "io/tables/open.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <glob.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <map>

#include "engine/base/descriptor.h"
#include "io/tables/csv/read/source.h"
#include "io/tables/format/foreign.h"
#include "io/tables/hdf5/source.h"
#include "io/tables/parquet/folder.h"
#include "io/tables/parquet/source.h"
#include "io/tables/read.h"
#include "io/tables/readstat/source.h"
#include "io/text/text.h"

namespace renewfit {
namespace {

std::vector<std::string> MatchGlob(const std::string& pattern) {
  std::error_code ignored;
  if (std::filesystem::exists(pattern, ignored) || pattern.find_first_of("*?[") == pattern.npos) {
    return {pattern};
  }
  // Folders that exist are meant literally, even with brackets in their names.
  std::filesystem::path folder = std::filesystem::path(pattern).parent_path();
  while (folder.has_relative_path() && !std::filesystem::exists(folder, ignored)) {
    folder = folder.parent_path();
  }
  std::string escaped;
  for (const char c : folder.native())
    escaped += c == '/' ? std::string("/") : std::string{'\\', c};
  escaped += pattern.substr(folder.native().size());
  glob_t found{};
  glob(escaped.c_str(), GLOB_NOSORT, nullptr, &found);
  std::vector<std::string> files(found.gl_pathv, found.gl_pathv + found.gl_pathc);
  globfree(&found);
  if (files.empty()) throw DataError(fmt::format("no file matches {}", pattern));
  std::sort(files.begin(), files.end());
  return files;
}

// The signature follows a user block, whose size is 0 or a power of two.
bool IsHdf5(const std::string& path) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
  std::array<char, 8> mark{};
  for (off_t at = 0; pread(file.get(), mark.data(), mark.size(), at) == std::ssize(mark);
       at = std::max<off_t>(512, 2 * at)) {
    if (std::string_view(mark.data(), mark.size()) == "\x89HDF\r\n\x1a\n") return true;
  }
  return false;
}

bool IsNamedAsHdf5(const std::filesystem::path& path) {
  const std::string extension = Folded(path.extension().native());
  return extension == ".h5" || extension == ".hdf5" || extension == ".nc" || extension == ".mat";
}

// Of Parquet, SAS, Stata or SPSS, if the bytes begin as one of them.
std::optional<std::string_view> TypedFormatName(std::string_view bytes) {
  if (const std::optional<StatFormat> format = FindStatFormat(bytes))
    return StatFormatName(*format);
  return IsParquet(bytes) ? std::optional("Parquet") : std::nullopt;
}

bool IsNamedAsTyped(const std::filesystem::path& path) {
  constexpr std::array kExtensions = {".parquet", ".sas7bdat", ".xpt", ".dta", ".sav", ".zsav"};
  return std::ranges::count(kExtensions, Folded(path.extension().native())) > 0;
}

// Throws DataError if a file in none of the binary formats is not meant as CSV either.
void RefuseMisfit(const std::string& path, const FileBytes& file) {
  RefuseForeignFormat(path, file.bytes);
  if (IsNamedAsHdf5(path)) {
    throw DataError(fmt::format("{} is not an HDF5 file, or is truncated", path));
  }
  if (const auto packed = TypedFormatName(GzipHead(path, file.bytes))) {
    throw DataError(fmt::format("{} is a gzipped {} file; unpack it with gunzip", path, *packed));
  }
}

// What Spark and Hadoop write beside the parts of a table.
bool IsJobMarker(const std::filesystem::path& path) {
  const std::string name = path.filename();
  return name == "_SUCCESS" || name == "_metadata" || name == "_common_metadata" ||
         name.starts_with("_committed_") || name.starts_with("_started_") || name.ends_with(".crc");
}

// Whether it is a text of nothing but blank lines. No binary format has an empty file.
bool IsEmptyPart(const std::string& path) {
  constexpr size_t kMostBytes = 512;  // A gzip header holds the file's name.
  std::error_code unreadable;
  const size_t size = std::filesystem::file_size(path, unreadable);
  if (size > kMostBytes || IsNamedAsHdf5(path) || IsNamedAsTyped(path)) return false;
  try {
    return size == 0 ||
           CsvContent(path, MapInput(path), "", SIZE_MAX).bytes.find_first_not_of(" \t\r\n") ==
               std::string_view::npos;
  } catch (const DataError&) {
    return false;  // The reader says what is wrong with it.
  }
}

// Leaves all if it would leave none, so that the reader says what is wrong with the first.
template <typename Predicate>
std::vector<std::string> RemoveUnlessAll(std::vector<std::string> files,
                                         const Predicate& unwanted) {
  if (!std::ranges::all_of(files, unwanted)) std::erase_if(files, unwanted);
  return files;
}

// A glob's files, with the parts of each folder in its place.
std::vector<std::string> FilesOfPath(const std::string& path) {
  std::vector<std::string> files;
  for (const std::string& match : RemoveUnlessAll(MatchGlob(path), IsJobMarker)) {
    std::error_code ignored;
    const bool folder = std::filesystem::is_directory(match, ignored);
    std::ranges::copy(folder ? PartsOfFolder(match) : std::vector{match},
                      std::back_inserter(files));
  }
  return files;
}

std::vector<std::string> MatchPaths(std::span<const std::string> paths) {
  if (paths.empty()) throw ConfigError("data.path: no file is given");
  std::vector<std::string> files;
  std::map<std::pair<dev_t, ino_t>, std::string> seen;
  for (const std::string& path : paths) {
    for (const std::string& file : FilesOfPath(path)) {
      struct stat status {};
      if (stat(file.c_str(), &status) != 0) CannotReadInput(file);
      const auto [earlier, fresh] = seen.try_emplace({status.st_dev, status.st_ino}, file);
      if (!fresh) {
        throw DataError(fmt::format("{} and {} are the same file, whose rows would count twice",
                                    earlier->second, file));
      }
      files.push_back(file);
    }
  }
  return RemoveUnlessAll(std::move(files), IsJobMarker);
}

void RefuseUnfinished(const std::string& path) {
  if (IsOpenForWriting(path) || (IsHdf5(path) && IsLockedForWriting(path))) {
    throw DataError(
        fmt::format("{} is still open for writing; run again once it is complete", path));
  }
}

}  // namespace

std::unique_ptr<Source> OpenSource(const std::string& path, const ReadOptions& options) {
  FileBytes file = MapInput(path);
  if (IsHdf5(path)) return OpenHdf5Source(path, options);
  const std::optional<std::string_view> typed = TypedFormatName(file.bytes);
  if (!typed) RefuseMisfit(path, file);
  if (!options.table.empty()) {
    throw ConfigError(fmt::format("data.table: {} is a {} file, which holds one table", path,
                                  typed.value_or("CSV")));
  }
  if (const std::optional<StatFormat> format = FindStatFormat(file.bytes)) {
    return OpenStatSource(path, std::move(file), *format, options);
  }
  return (typed ? OpenParquetSource : OpenCsvSource)(path, std::move(file), options);
}

std::vector<std::string> ExpandPaths(std::span<const std::string> paths) {
  return RemoveUnlessAll(MatchPaths(paths), IsEmptyPart);
}

std::vector<std::string> WatchInputs(const ReadOptions& options, InputWatch& watch) {
  std::vector<std::string> paths = MatchPaths(options.paths);
  for (const std::string& path : paths) watch.Add(path);
  const std::vector<std::string> named = watch.Files();
  for (const std::string& path : named) {
    RefuseUnfinished(path);
    if (IsHdf5(path)) VisitHdf5Links(path, options, [&](const auto& file) { watch.Add(file); });
  }
  const std::vector<std::string> all = watch.Files();
  std::ranges::for_each(std::span(all).subspan(named.size()), RefuseUnfinished);
  return paths;
}

std::vector<std::string> ListTables(const ReadOptions& options) {
  const std::string path = ExpandPaths(options.paths).front();
  return IsHdf5(path) ? ListHdf5Tables(path, options) : std::vector<std::string>();
}

}  // namespace renewfit
