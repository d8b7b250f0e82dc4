#include "io/tables/parquet/source.h"

#include <fmt/format.h>

#include <algorithm>
#include <atomic>

#include "engine/base/buffer.h"
#include "engine/base/memory.h"
#include "engine/base/parallel.h"
#include "engine/base/workspace.h"
#include "io/tables/columns/recode.h"
#include "io/tables/parquet/load.h"
#include "io/tables/parquet/partitions.h"
#include "io/text/text.h"

namespace renewfit {
namespace {

constexpr std::string_view kParquetMark = "PAR1";

// Turns what Arrow throws into a message. Its words may go on with bytes of the file.
template <typename Work>
auto WithParquetFile(const std::string& path, const Work& work) {
  try {
    return work();
  } catch (const MendableError&) {
    throw;
  } catch (const CancelledError&) {
    throw;
  } catch (const std::bad_alloc&) {
    throw;
  } catch (const std::exception& failure) {
    std::string words = failure.what();
    words.erase(std::ranges::find_if(words, [](char c) { return c < ' ' || c > '~'; }),
                words.end());
    words.erase(words.find_last_not_of(" .:") + 1);
    throw DataError(
        fmt::format("{} is a damaged Parquet file ({}); copy or export it again", path, words));
  }
}

// The row groups of one column that fall to this rank.
class ParquetColumnReader {
 public:
  // `starts` has the first row of each of the file's groups, and then their total.
  ParquetColumnReader(const ParquetReader& file, std::span<const size_t> starts, Extent groups,
                      const Request& request, const TypedRows& rows)
      : file_(file),
        column_(file.columns()[request.position]),
        starts_(starts),
        groups_(groups),
        request_(request),
        rows_(rows) {}

  Fragment Read() const {
    if (column_.kind == ParquetKind::kText) return ReadText();
    const StoredNumbers stored = ReadNumbers();
    switch (column_.kind) {
      case ParquetKind::kBooleans: {
        const Column factor = Column::Factor(request_.name, Storage::kUint8, stored.values.data(),
                                             groups_.rows, {"FALSE", "TRUE"});
        return request_.reading == Reading::kNumbers ? LabelsAsNumbers(rows_, factor)
                                                     : Fragment{factor, true};
      }
      case ParquetKind::kDates:
        return InterpretDates(rows_, request_, stored);
      case ParquetKind::kTimestamps:
        WarnAboutTimeZone();
        return InterpretTimestamps(rows_, request_, stored);
      default:
        return InterpretPlain(stored);
    }
  }

 private:
  Fragment InterpretPlain(const StoredNumbers& stored) const {
    Request request = request_;
    if (column_.categorical && request.reading == Reading::kAsFound) {
      request.reading = Reading::kLabels;
    }
    const bool rounded = column_.kind == ParquetKind::kLongNumbers && HasLongNumbers(stored.values);
    const bool spelled =
        request.reading == Reading::kLabels || request.reading == Reading::kIdentifier;
    Fragment fragment = rounded && spelled ? ReadText() : InterpretNumbers(rows_, request, stored);
    fragment.forms.many_digits |= rounded;
    fragment.by_value = column_.categorical;
    return fragment;
  }

  void WarnAboutTimeZone() const {
    const std::string& zone = column_.time_zone;
    if (zone.empty() || zone == "UTC" || zone == "Etc/UTC" || zone == "+00:00") return;
    rows_.warnings.push_back(fmt::format(
        "column '{}' has the time zone {}, but its times are read in UTC; save it without a zone "
        "to keep its local days",
        request_.name, QuoteForMessage(zone)));
  }

  // Calls `work(group, first)` in parallel, where `first` counts this rank's rows before the group.
  void ForEachGroup(const std::function<void(size_t, size_t)>& work) const {
    ForEachTask(groups_.end - groups_.begin, [&](size_t task) {
      const size_t group = groups_.begin + task;
      if (starts_[group + 1] > starts_[group]) work(group, starts_[group] - starts_[groups_.begin]);
    });
  }

  static void Tick() {
    ThrowIfCancelled();
    CountPassedBytes(kReliefBytes / 16);
  }

  StoredNumbers ReadNumbers() const {
    const size_t width = StorageBytes(column_.storage);
    const auto values =
        request_.room ? request_.room(width) : AllocateArray<char>(groups_.rows * width);
    const auto gaps = AllocateArray<uint8_t>(IsIntegral(column_.storage) ? groups_.rows : 0);
    std::atomic<bool> any_gap = false;
    ForEachGroup([&](size_t group, size_t first) {
      uint8_t* own_gaps = IsIntegral(column_.storage) ? gaps.get() + first : nullptr;
      if (file_.ReadNumbers(group, request_.position, values.get() + first * width, own_gaps, Tick))
        any_gap = true;
    });
    return {Column::Numeric(request_.name, column_.storage, values, groups_.rows),
            any_gap ? gaps : nullptr};
  }

  Column ReadIdentifiers() const {
    return CollectText(request_.name, groups_.rows, [&](const TextEmitter& emit) {
      ForEachGroup([&](size_t group, size_t first) {
        file_.ReadTexts(group, request_.position, [&](const ParquetTexts& batch) {
          Tick();
          size_t row = first + batch.first;
          for (const int32_t code : batch.codes) {
            emit(row++, code < 0 ? "" : DecodeStored(rows_, batch.texts[code]));
          }
        });
      });
    });
  }

  // Returns the group's dictionary, if that gives the levels an order.
  std::vector<std::string> CollectLabels(size_t group, LabelCollector::Run run) const {
    std::vector<std::string> order;
    std::vector<uint32_t> known;  // The collector's code for a null, and then for each text.
    file_.ReadTexts(group, request_.position, [&](const ParquetTexts& batch) {
      Tick();
      if (batch.first == 0 || !batch.dictionary) {
        known.assign(batch.texts.size() + 1, kMissingLevel);
        if (batch.dictionary && column_.categorical)
          order.assign(batch.texts.begin(), batch.texts.end());
      }
      // Local copies stay in registers while bytes are stored.
      LabelCollector::Run own = run;
      uint32_t* const codes = known.data() + 1;
      for (const int32_t place : batch.codes) {
        if (codes[place] == kMissingLevel)
          codes[place] = own.CodeOf(place < 0 ? "" : batch.texts[place]);
        own.AddCode(codes[place]);
      }
      run = own;
    });
    return order;
  }

  Fragment ReadText() const {
    if (request_.reading == Reading::kIdentifier) return {ReadIdentifiers()};
    LabelCollector labels(request_.name, groups_.rows);
    std::vector<std::vector<std::string>> orders(groups_.end - groups_.begin);
    ForEachGroup([&](size_t group, size_t first) {
      const size_t count = starts_[group + 1] - starts_[group];
      orders[group - groups_.begin] = CollectLabels(group, labels.StartRun(first, count));
    });
    Dictionary order;
    for (const std::vector<std::string>& own : orders) {
      for (const std::string& label : own) order.Code(label);
    }
    return InterpretTexts(rows_, request_, labels, order.Texts());
  }

  const ParquetReader& file_;
  const ParquetColumn& column_;
  std::span<const size_t> starts_;
  Extent groups_;
  const Request& request_;
  const TypedRows& rows_;
};

class ParquetSource : public Source {
 public:
  ParquetSource(std::string path, FileBytes bytes, const ReadOptions& options)
      : path_(std::move(path)), bytes_(std::move(bytes)), options_(options) {
    file_ = WithParquetFile(path_, [&] { return FindParquetPlugin()->open(bytes_.bytes); });
    for (const size_t rows : file_->group_rows()) starts_.push_back(starts_.back() + rows);
    for (const ParquetColumn& column : file_->columns()) {
      const bool row_labels = column.name.starts_with("__index_level_");  // Of pandas.
      const bool dates =
          column.kind == ParquetKind::kDates || column.kind == ParquetKind::kTimestamps;
      columns_.push_back(
          {row_labels ? "" : StoredName(column.name, options.encoding), column.refusal, dates});
    }
    // Some writers keep a partition's column in the file too.
    for (const Partition& partition : PartitionsOf(path_)) {
      if (std::ranges::count(columns_, partition.key, &ColumnListing::name) > 0) continue;
      columns_.push_back({partition.key});
      partitions_.push_back(partition);
    }
  }

  const std::vector<ColumnListing>& columns() const override { return columns_; }

  // A row group falls to the share that holds its middle row.
  Extent Claim(Share share, std::span<const Request> /*requests*/, bool /*from_start*/) override {
    const auto groups_up_to = [&](size_t half_rows) {
      size_t group = 0;
      while (group + 1 < starts_.size() && starts_[group] + starts_[group + 1] <= half_rows)
        ++group;
      return group;
    };
    const size_t begin = groups_up_to(share.First(2 * starts_.back()));
    const size_t end = groups_up_to(share.Last(2 * starts_.back()));
    groups_ = {begin, end, starts_[end] - starts_[begin]};
    return groups_;
  }

  std::vector<Fragment> Read(std::span<const Request> requests, size_t rows_before,
                             std::vector<std::string>& warnings) override {
    std::vector<Fragment> fragments(requests.size());
    std::vector<std::vector<std::string>> told(requests.size());
    const size_t stored = file_->columns().size();
    ForEachTask(requests.size(), [&](size_t i) {
      const Request& request = requests[i];
      const TypedRows rows{path_, options_, rows_before, told[i]};
      fragments[i] = WithParquetFile(path_, [&] {
        return request.position < stored
                   ? ParquetColumnReader(*file_, starts_, groups_, request, rows).Read()
                   : PartitionFragment(partitions_[request.position - stored], request, rows,
                                       groups_.rows);
      });
    });
    for (const auto& own : told) warnings.insert(warnings.end(), own.begin(), own.end());
    return fragments;
  }

 private:
  std::string path_;
  FileBytes bytes_;
  const ReadOptions& options_;
  std::unique_ptr<ParquetReader> file_;
  std::vector<size_t> starts_ = {0};
  std::vector<Partition> partitions_;
  std::vector<ColumnListing> columns_;  // The file's own, and then the partitions.
  Extent groups_;
};

}  // namespace

bool IsParquet(std::string_view bytes) {
  // A page or the footer follows the mark. Neither begins as the rest of a column's name could.
  return bytes.starts_with(kParquetMark) && bytes.size() > kParquetMark.size() &&
         (bytes[kParquetMark.size()] == '\x15' || LooksBinary(bytes));
}

std::unique_ptr<Source> OpenParquetSource(const std::string& path, FileBytes file,
                                          const ReadOptions& options) {
  if (!file.bytes.ends_with(kParquetMark)) {
    throw DataError(
        fmt::format("{} is a truncated or unfinished Parquet file; copy or export it again", path));
  }
  if (FindParquetPlugin() == nullptr) {
    throw DataError(fmt::format("{} is a Parquet file, but {}", path, ParquetRemedy()));
  }
  return std::make_unique<ParquetSource>(path, std::move(file), options);
}

}  // namespace renewfit
