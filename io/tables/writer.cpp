#include "io/tables/writer.h"

#include <fmt/format.h>

#include <numeric>
#include <random>
#include <set>
#include <stdexcept>
#include <system_error>

#include "engine/base/errors.h"
#include "io/system/files.h"
#include "io/tables/csv/sink.h"
#include "io/tables/exchange.h"
#include "io/tables/hdf5/sink.h"
#include "io/tables/parquet/load.h"
#include "io/tables/parquet/sink.h"
#include "io/text/text.h"

namespace renewfit {
namespace {

template <typename Work>
void WhileWriting(const std::filesystem::path& path, const Work& work) {
  try {
    work();
  } catch (const std::system_error& error) {
    throw OutputError(fmt::format("cannot write {}: {}", path.native(), error.code().message()));
  }
}

}  // namespace

OutputFormat FormatOfOutput(const std::filesystem::path& path) {
  const std::string extension = Folded(path.extension().native());
  if (extension == ".h5" || extension == ".hdf5") return OutputFormat::kHdf5;
  if (extension == ".csv") return OutputFormat::kCsv;
  if (extension != ".parquet") {
    throw ConfigError(
        fmt::format("the output {} must end in .h5, .csv or .parquet", path.native()));
  }
  if (FindParquetPlugin() != nullptr) return OutputFormat::kParquet;
  throw ConfigError(
      fmt::format("the output {} is Parquet, but {}", path.native(), ParquetRemedy()));
}

void CheckOutputPath(const std::filesystem::path& path, std::span<const std::string> inputs) {
  std::error_code ignored;
  for (const std::string& input : inputs) {
    if (!std::filesystem::equivalent(path, input, ignored)) continue;
    throw ConfigError(
        fmt::format("the output {} would overwrite the input {}", path.native(), input));
  }
  FormatOfOutput(path);
  if (std::filesystem::exists(path, ignored) && !std::filesystem::is_regular_file(path, ignored)) {
    throw OutputError(fmt::format("cannot write {}: it is not a regular file", path.native()));
  }
}

TableWriter::Draft::~Draft() {
  std::error_code ignored;
  std::filesystem::remove(path, ignored);
}

TableWriter::TableWriter(const WriteOptions& options, std::vector<Column> layout)
    : options_(options), layout_(std::move(layout)) {
  const Collective& ranks = *options.ranks;
  RunTogether(ranks, [&] { CheckOutputPath(options.path, options.inputs); });
  std::set<std::string_view> names;
  for (const Column& column : layout_) {
    if (names.insert(column.name()).second) continue;
    throw ConfigError(fmt::format("the output would have two columns named '{}'", column.name()));
  }
  // A hidden name, which no glob over the folder matches.
  const size_t tag = GatherNumbers(ranks, std::random_device()())[0];
  draft_.path = options.path.parent_path() / fmt::format(".renewfit-{:08x}.part", tag);
  const OutputFormat format = FormatOfOutput(options.path);
  if (format == OutputFormat::kParquet) draft_.path = ParquetDraftOfRank(draft_.path, ranks.rank());
  options.before_draft(draft_.path);
  const std::vector<size_t> rows = GatherNumbers(ranks, options.rows);
  const auto start = [&](const auto& work) {
    RunTogether(ranks, [&] { WhileWriting(options.path, work); });
  };
  start([&] {
    if (ranks.rank() != 0) return;
    if (options.path.has_parent_path())
      std::filesystem::create_directories(options.path.parent_path());
    if (format == OutputFormat::kHdf5)
      CreateHdf5Table(draft_.path, layout_, options.day_columns, rows);
  });
  start([&] {
    if (format == OutputFormat::kCsv) {
      sink_ = OpenCsvSink(draft_.path, layout_, ranks.rank());
    } else if (format == OutputFormat::kHdf5) {
      sink_ = OpenHdf5Sink(draft_.path, layout_, rows, ranks.rank());
    } else {
      sink_ = OpenParquetSink(draft_.path, layout_, options.day_columns, rows, ranks.rank());
    }
  });
}

TableWriter::~TableWriter() = default;

void TableWriter::Append(std::span<const Column> chunk) {
  const auto fits = [&](const Column& column, const Column& declared) {
    return column.size() == chunk[0].size() && column.storage() == declared.storage() &&
           column.width() == declared.width() && column.is_factor() == declared.is_factor();
  };
  if (chunk.empty() ||
      !std::equal(chunk.begin(), chunk.end(), layout_.begin(), layout_.end(), fits) ||
      appended_ + chunk[0].size() > options_.rows) {
    throw std::logic_error("a chunk of rows does not match the table's layout");
  }
  WhileWriting(options_.path, [&] { sink_->Append(chunk); });
  appended_ += chunk[0].size();
}

void TableWriter::Commit() {
  if (appended_ != options_.rows)
    throw std::logic_error("a table was committed before its last row");
  const Collective& ranks = *options_.ranks;
  const std::vector<size_t> sizes = GatherNumbers(ranks, sink_->size());
  const size_t before = std::accumulate(sizes.begin(), sizes.begin() + ranks.rank(), size_t{0});
  RunTogether(ranks, [&] { WhileWriting(options_.path, [&] { sink_->Finish(before); }); });
  RunTogether(ranks, options_.before_rename);
  RunTogether(ranks, [&] {
    if (ranks.rank() != 0) return;
    WhileWriting(options_.path, [&] { std::filesystem::rename(draft_.path, options_.path); });
    SyncFolder(options_.path.parent_path());
  });
}

}  // namespace renewfit
