// All that the program asks of Apache Arrow. It lives in a plug-in, so that the program builds
// without Arrow and starts without loading it.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/table/column.h"

namespace renewfit {

enum class ParquetKind {
  kNumbers,
  kLongNumbers,  // Whole numbers that doubles may round. They can be read as text too.
  kBooleans,     // Bytes: 0, 1, or more for a null.
  kDates,        // Days since 1970.
  kTimestamps,   // The same, with parts of days.
  kText
};

struct ParquetColumn {
  std::string name;
  ParquetKind kind = ParquetKind::kNumbers;
  Storage storage = Storage::kFloat64;
  std::string refusal;       // As in ColumnListing.
  std::string time_zone;     // In which the writer shows its timestamps.
  bool categorical = false;  // The writer means it as a factor, in the order of its dictionary.
};

// Consecutive rows of text.
struct ParquetTexts {
  size_t first = 0;                // Within the row group.
  std::span<const int32_t> codes;  // Of each row, its place in `texts`, or -1 for a null.
  std::span<const std::string_view> texts;
  bool dictionary = false;  // The `texts` are those of all earlier rows of the group too.
};

// Any threads may read at once. A damaged file throws some std::exception.
class ParquetReader {
 public:
  virtual ~ParquetReader() = default;

  virtual const std::vector<ParquetColumn>& columns() const = 0;
  virtual const std::vector<size_t>& group_rows() const = 0;

  // Fills `values`, which have the column's storage, and calls `tick` every few thousand rows. A
  // null is NaN among floats. Among integers it sets the row's byte in `gaps`, and the result is
  // then true.
  virtual bool ReadNumbers(size_t group, size_t column, void* values, uint8_t* gaps,
                           const std::function<void()>& tick) const = 0;
  virtual void ReadTexts(size_t group, size_t column,
                         const std::function<void(const ParquetTexts&)>& take) const = 0;
};

// A column to write. Its kind is kText for a factor too. Dates are 32-bit days and timestamps are
// 64-bit microseconds; for both, and for 64-bit numbers, the least integer is a null.
struct ParquetOutput {
  Column column;  // The plug-in can call only those of its methods that are inline.
  ParquetKind kind = ParquetKind::kNumbers;
  size_t text_width = 0;
};

// Failures throw std::system_error.
class ParquetWriter {
 public:
  virtual ~ParquetWriter() = default;

  virtual void Append(std::span<const ParquetOutput> chunk) = 0;
  // Appends the rows of a file that a writer with the same layout has closed.
  virtual void AppendFile(const std::string& path) = 0;
  virtual void Close() = 0;
};

struct ParquetPlugin {
  // `bytes` must outlive the reader.
  std::unique_ptr<ParquetReader> (*open)(std::string_view bytes);
  std::unique_ptr<ParquetWriter> (*create)(const std::string& path,
                                           std::span<const ParquetOutput> layout,
                                           size_t group_rows);
};

// The plug-in's entry.
extern "C" const ParquetPlugin* RenewfitParquet();

}  // namespace renewfit
