#include "io/tables/parquet/sink.h"

#include <algorithm>
#include <cmath>

#include "engine/base/buffer.h"
#include "engine/base/memory.h"
#include "engine/table/dates.h"
#include "io/system/files.h"
#include "io/tables/columns/calendar.h"
#include "io/tables/columns/recode.h"
#include "io/tables/parquet/load.h"

namespace renewfit {
namespace {

constexpr size_t kRowsPerBatch = size_t{1} << 15;

// Arrow holds a whole row group in memory.
size_t RowsPerGroup(std::span<const Column> layout) {
  size_t row_bytes = 1;
  for (const Column& column : layout) row_bytes += std::max<size_t>(column.width(), 4);
  const size_t room = std::min(MemoryLimit() / 16, size_t{128} << 20);
  return std::clamp<size_t>(room / row_bytes, 1024, size_t{1} << 20);
}

// The day of each level, if all are spelled as a stored date is when it is read.
std::vector<int32_t> DaysOfLevels(const Column& factor) {
  std::vector<int32_t> days;
  for (const std::string& level : factor.levels()) {
    const std::optional<Date> date = ParseDate(level, "%Y-%m-%d");
    if (!date || DateLabel(date->day) != level) return {};
    days.push_back(static_cast<int32_t>(date->day));
  }
  return std::ranges::is_sorted(days) ? days : std::vector<int32_t>();
}

template <typename T, typename Convert>
Column AsIntegers(const Column& column, Storage storage, const Convert& convert) {
  const auto integers = AllocateArray<T>(column.size());
  ForEachValues(column, [&](size_t first, std::span<const double> values) {
    std::ranges::transform(values, integers.get() + first, convert);
  });
  return Column::Numeric(column.name(), storage, integers, column.size());
}

// How one column is written.
class ParquetForm {
 public:
  ParquetForm(const Column& column, bool holds_days) {
    if (column.is_factor()) days_ = DaysOfLevels(column);
    if (!days_.empty()) {
      kind_ = ParquetKind::kDates;
    } else if (column.is_factor() && column.levels() == std::vector<std::string>{"FALSE", "TRUE"}) {
      kind_ = ParquetKind::kBooleans;
    } else if (column.is_factor() || column.is_text()) {
      kind_ = ParquetKind::kText;
    } else if (holds_days) {
      kind_ = ParquetKind::kTimestamps;
    }
  }

  ParquetOutput Of(const Column& column) const {
    const auto day = [&](size_t code) { return code < days_.size() ? days_[code] : INT32_MIN; };
    const auto instant = [](double days) { return Microseconds(days).value_or(INT64_MIN); };
    switch (kind_) {
      case ParquetKind::kDates:
        return {AsIntegers<int32_t>(column, Storage::kInt32, day), kind_};
      case ParquetKind::kTimestamps:
        return {AsIntegers<int64_t>(column, Storage::kInt64, instant), kind_};
      default:
        return {column, kind_, column.width()};
    }
  }

 private:
  ParquetKind kind_ = ParquetKind::kNumbers;
  std::vector<int32_t> days_;
};

class ParquetSink : public TableSink {
 public:
  ParquetSink(const std::filesystem::path& draft, std::span<const Column> layout,
              const std::set<std::string>& day_columns, std::span<const size_t> rows, int rank)
      : draft_(draft), rank_(rank), ranks_(static_cast<int>(rows.size())), left_(rows[rank]) {
    for (const Column& column : layout) {
      forms_.emplace_back(column, day_columns.contains(column.name()));
    }
    writer_ = FindParquetPlugin()->create(draft, Outputs(layout, 0, 0), RowsPerGroup(layout));
    CloseIfHandedOver();
  }

  size_t size() const override { return 0; }

  void Append(std::span<const Column> chunk) override {
    const size_t rows = chunk[0].size();
    for (size_t first = 0; first < rows; first += kRowsPerBatch) {
      writer_->Append(Outputs(chunk, first, std::min(kRowsPerBatch, rows - first)));
      RelieveMemory();
    }
    left_ -= rows;
    if (rows > 0) CloseIfHandedOver();
  }

  void Finish(size_t /*bytes_before*/) override {
    if (rank_ != 0) return;
    for (int rank = 1; rank < ranks_; ++rank) writer_->AppendFile(ParquetDraftOfRank(draft_, rank));
    writer_->Close();
    DraftFile(draft_).Flush();
  }

 private:
  std::vector<ParquetOutput> Outputs(std::span<const Column> chunk, size_t first,
                                     size_t count) const {
    std::vector<ParquetOutput> outputs;
    for (size_t i = 0; i < chunk.size(); ++i) {
      outputs.push_back(forms_[i].Of(chunk[i].Slice(first, count)));
    }
    return outputs;
  }

  // A later rank's file is complete before the ranks meet to finish.
  void CloseIfHandedOver() {
    if (rank_ != 0 && left_ == 0) writer_->Close();
  }

  std::filesystem::path draft_;
  int rank_;
  int ranks_;
  size_t left_;
  std::vector<ParquetForm> forms_;
  std::unique_ptr<ParquetWriter> writer_;
};

}  // namespace

std::filesystem::path ParquetDraftOfRank(const std::filesystem::path& draft, int rank) {
  return draft.native() + (rank == 0 ? "" : std::to_string(rank));
}

std::unique_ptr<TableSink> OpenParquetSink(const std::filesystem::path& own_draft,
                                           std::span<const Column> layout,
                                           const std::set<std::string>& day_columns,
                                           std::span<const size_t> rows, int rank) {
  return std::make_unique<ParquetSink>(own_draft, layout, day_columns, rows, rank);
}

}  // namespace renewfit
