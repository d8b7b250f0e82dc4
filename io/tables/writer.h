// Writes a table as HDF5, CSV or Parquet, a chunk of rows at a time.
#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "engine/base/collective.h"
#include "engine/table/column.h"

namespace renewfit {

class TableSink;

struct WriteOptions {
  std::filesystem::path path;       // Its extension chooses the format.
  size_t rows = 0;                  // How many this rank will append.
  std::vector<std::string> inputs;  // Files that must not be overwritten.
  const Collective* ranks = &Collective::Alone();
  // Each rank is told the temporary name before a file has it, and is called again once its rows
  // are on disk. If that throws on any rank, `path` stays as it was.
  std::function<void(const std::filesystem::path& draft)> before_draft = [](const auto&) {};
  std::function<void()> before_rename = [] {};
  std::set<std::string> day_columns;  // Days since 1970, which HDF5 and Parquet mark as times.
};

enum class OutputFormat { kHdf5, kCsv, kParquet };

// By the extension. Throws ConfigError if that is unknown, or if Parquet's plug-in is absent.
OutputFormat FormatOfOutput(const std::filesystem::path& path);

// Throws ConfigError if `path` has an unknown extension or is one of `inputs` under any name. The
// writer checks this too; call it to refuse before the work is done.
void CheckOutputPath(const std::filesystem::path& path, std::span<const std::string> inputs);

// HDF5 gets one contiguous dataset per column, with factors as enums. CSV gets the shortest digits
// that read back exactly, and NA for a missing value. The file appears, whole and on disk, on
// Commit; without it nothing is left behind. Failures throw OutputError.
//
// Every rank constructs the writer and commits, and the ranks' rows follow each other in the file.
class TableWriter {
 public:
  // `layout` gives each column's name, storage, and levels or text width. Its values are not used:
  // Column::Numeric("mean", {}) declares doubles.
  TableWriter(const WriteOptions& options, std::vector<Column> layout);
  TableWriter(const TableWriter&) = delete;
  TableWriter& operator=(const TableWriter&) = delete;
  ~TableWriter();

  // The next rows: columns of equal length with the layout's types. Column::Slice cuts a chunk
  // from a longer column. Some 100,000 rows a call keep the threads busy.
  void Append(std::span<const Column> chunk);
  void Commit();

 private:
  // The file under its temporary name, which goes when this does.
  struct Draft {
    ~Draft();
    std::filesystem::path path;
  };

  WriteOptions options_;
  std::vector<Column> layout_;
  Draft draft_;
  std::unique_ptr<TableSink> sink_;
  size_t appended_ = 0;
};

}  // namespace renewfit
