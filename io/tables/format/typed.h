// From the values of a file that states their types to the column that was asked for.
#pragma once

#include <cstdint>

#include "io/tables/columns/labels.h"
#include "io/tables/format/source.h"

namespace renewfit {

// Where some rows come from.
struct TypedRows {
  const std::string& path;
  const ReadOptions& options;
  size_t first;  // Among the file's rows.
  std::vector<std::string>& warnings;
  std::string encoding = "UTF-8";  // As the file states it; empty if it states none.
};

struct StoredNumbers {
  Column values;
  std::shared_ptr<const uint8_t> gaps;  // Not 0 where an integer is missing. Null if none is.
};

// Such a file marks its own missing values, so only data.missing_values adds to them.
MissingSpellings ChosenMissing(const ReadOptions& options);

// As UTF-8. Text that is stated to be UTF-8 and is so stays; other text goes by data.encoding, or
// else by the stated encoding. `guessed` is as for DecodeText.
std::string DecodeStored(const TypedRows& rows, std::string_view bytes, bool* guessed = nullptr);

// The name of a column, fit for a message. `encoding` counts unless the bytes are UTF-8.
std::string StoredName(std::string_view bytes, const std::string& encoding);

// Whether any number is so large that a double may not keep or show all its digits.
bool HasLongNumbers(const Column& numbers);

Fragment InterpretNumbers(const TypedRows& rows, const Request& request,
                          const StoredNumbers& stored);

// From whole days since 1970. They become the labels that CSV would hold, unless numbers are asked.
Fragment InterpretDates(const TypedRows& rows, const Request& request, const StoredNumbers& stored);

// From days since 1970 and parts of them. They stay numbers, unless labels are asked for.
Fragment InterpretTimestamps(const TypedRows& rows, const Request& request,
                             const StoredNumbers& stored);

// From undecoded cells. Those in `order` are the first levels.
Fragment InterpretTexts(const TypedRows& rows, const Request& request, LabelCollector& labels,
                        std::span<const std::string> order = {});

// For data.numeric: the numbers that the labels spell.
Fragment LabelsAsNumbers(const TypedRows& rows, const Column& factor);

}  // namespace renewfit
