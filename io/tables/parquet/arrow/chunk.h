// Decodes one column of one row group, a few thousand rows at a time.
#pragma once

#include <parquet/column_reader.h>
#include <parquet/file_reader.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "io/tables/parquet/plugin.h"

namespace renewfit {

class ColumnChunk {
 public:
  ColumnChunk(std::shared_ptr<parquet::RowGroupReader> group, int leaf)
      : group_(std::move(group)), leaf_(leaf), rows_(group_->metadata()->num_rows()) {}

  // As ParquetReader::ReadNumbers, with `convert` for each stored value.
  template <typename Stored, typename Number, typename Convert>
  bool ReadNumbers(Number* out, uint8_t* gaps, const std::function<void()>& tick,
                   const Convert& convert) {
    bool any_gap = false;
    ForEachBatch<Stored>(0, [&](size_t first, size_t rows, auto values) {
      tick();
      if (values.size() == rows) {
        std::ranges::transform(values, out + first, convert);
        return;
      }
      auto next = values.begin();
      for (size_t row = first; row < first + rows; ++row) {
        if (IsPresent(row - first)) {
          out[row] = convert(*next++);
        } else if constexpr (std::is_floating_point_v<Number>) {
          out[row] = NAN;
        } else {
          out[row] = static_cast<Number>(-1);
          gaps[row] = 1;
          any_gap = true;
        }
      }
    });
    return any_gap;
  }

  // As ParquetReader::ReadTexts. `spell` gives each stored value as a string or a view.
  template <typename Stored, typename Spell>
  void ReadTexts(const std::function<void(const ParquetTexts&)>& take, const Spell& spell) {
    std::vector<decltype(spell(typename Stored::c_type{}))> spelled;
    std::vector<std::string_view> texts;
    std::array<int32_t, kBatchRows> places, codes;
    const auto set_texts = [&](auto values) {
      spelled.resize(values.size());
      std::ranges::transform(values, spelled.begin(), spell);
      texts.assign(spelled.begin(), spelled.end());
    };
    const auto emit = [&](size_t first, size_t rows, bool dictionary) {
      if (present_ == rows) return take({first, {places.data(), rows}, texts, dictionary});
      for (size_t i = 0, next = 0; i < rows; ++i) codes[i] = IsPresent(i) ? places[next++] : -1;
      take({first, {codes.data(), rows}, texts, dictionary});
    };

    size_t done = 0;
    const auto coded = Open();
    while (done < rows_) {
      std::span<const typename Stored::c_type> entries;
      const size_t rows = ReadPlaces<Stored>(*coded, rows_ - done, places, entries);
      if (rows == 0) break;
      if (done == 0) set_texts(entries);
      emit(done, rows, true);
      done += rows;
    }
    if (done == rows_ && !coded->HasNext()) return;
    // A writer gives up a dictionary that grows too large, or may never have begun one.
    std::iota(places.begin(), places.end(), 0);
    ForEachBatch<Stored>(done, [&](size_t first, size_t rows, auto values) {
      set_texts(values);
      emit(first, rows, false);
    });
  }

 private:
  static constexpr size_t kBatchRows = 4096;

  template <typename Stored>
  static parquet::TypedColumnReader<Stored>& Typed(parquet::ColumnReader& reader) {
    return static_cast<parquet::TypedColumnReader<Stored>&>(reader);
  }

  bool IsPresent(size_t row_in_batch) const { return depths_[row_in_batch] == full_depth_; }

  void SetPresent(int64_t rows, int64_t present) {
    if (present != rows &&
        present != std::count(depths_.begin(), depths_.begin() + rows, full_depth_)) {
      throw std::runtime_error("a page has too few values");
    }
    present_ = present;
  }

  std::shared_ptr<parquet::ColumnReader> Open() {
    auto reader = group_->Column(leaf_);
    full_depth_ = reader->descr()->max_definition_level();
    return reader;
  }

  // Reads some rows as places among the dictionary's `entries`, and returns how many. That is 0
  // where the next page has no such places, which only some writers state beforehand.
  template <typename Stored>
  size_t ReadPlaces(parquet::ColumnReader& reader, size_t most, std::span<int32_t> places,
                    std::span<const typename Stored::c_type>& entries) {
    const typename Stored::c_type* start = nullptr;
    int32_t size = 0;
    int64_t rows = 0, present = 0;
    try {
      rows = Typed<Stored>(reader).ReadBatchWithDictionary(std::min(most, kBatchRows),
                                                           depths_.data(), nullptr, places.data(),
                                                           &present, &start, &size);
    } catch (const parquet::ParquetException&) {
      return 0;  // If the page is damaged, reading its values will fail too.
    }
    entries = {start, static_cast<size_t>(size)};
    SetPresent(rows, present);
    uint32_t greatest = 0;
    for (const uint32_t place : places.first(present)) greatest = std::max(greatest, place);
    if (present > 0 && greatest >= entries.size()) {
      throw std::runtime_error("a code lies outside its dictionary");
    }
    return rows;
  }

  // Calls `take(first, rows, values)` from the row `first` on. The `values` leave out the nulls.
  template <typename Stored, typename Take>
  void ForEachBatch(size_t first, const Take& take) {
    const auto reader = Open();
    first = Typed<Stored>(*reader).Skip(first);
    std::array<typename Stored::c_type, kBatchRows> values;
    while (first < rows_) {
      int64_t present = 0;
      const int64_t rows = Typed<Stored>(*reader).ReadBatch(
          std::min(kBatchRows, rows_ - first), depths_.data(), nullptr, values.data(), &present);
      if (rows <= 0) throw std::runtime_error("a column has too few rows");
      SetPresent(rows, present);
      take(first, rows, std::span(values.data(), present));
      first += rows;
    }
    if (reader->HasNext()) throw std::runtime_error("a column has too many rows");
  }

  std::shared_ptr<parquet::RowGroupReader> group_;
  int leaf_;
  size_t rows_;
  // Parquet's definition levels. A row has a value where its level is the greatest.
  std::array<int16_t, kBatchRows> depths_{};
  int16_t full_depth_ = 0;
  size_t present_ = 0;  // How many rows of the batch have a value.
};

}  // namespace renewfit
