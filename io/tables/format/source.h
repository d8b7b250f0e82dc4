// One file of a table, whatever its format.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "engine/table/column.h"
#include "io/tables/columns/error.h"
#include "io/tables/format/listing.h"
#include "io/text/numbers.h"
#include "job/read_options.h"

namespace renewfit {

// The part of a file that falls to a rank: from begin / total to end / total.
struct Share {
  size_t begin = 0;
  size_t end = 1;
  size_t total = 1;

  size_t First(size_t count) const { return Scale(begin, count); }
  size_t Last(size_t count) const { return Scale(end, count); }

 private:
  size_t Scale(size_t position, size_t count) const {
    return static_cast<size_t>(static_cast<__uint128_t>(count) * position / total);
  }
};

// Where a share lies, in the source's own unit. It is right if it begins where the last one ends.
struct Extent {
  size_t begin = 0;
  size_t end = 0;
  size_t rows = 0;
};

// What a column is wanted as. An identifier is only carried to the output, and keeps its spelling.
enum class Reading { kAsFound, kNumbers, kLabels, kIdentifier };

struct Request {
  std::string name;
  size_t position = 0;  // Among the source's columns.
  Reading reading = Reading::kAsFound;
  std::optional<size_t> spellings;  // The position of the column that spells its numbers, if any.
  // Where there is one, it gives zeroed room for the share's rows, each of `width` bytes. Numbers
  // that are read into it lie next to those of the other files, and need no copying.
  std::function<std::shared_ptr<char>(size_t width)> room;

  // The same column read in another way.
  Request As(Reading other) const {
    const bool spelled = other == Reading::kLabels || other == Reading::kIdentifier;
    return {name, spelled ? spellings.value_or(position) : position, other, spellings};
  }
};

// The rows of one column in one share of a file.
struct Fragment {
  Column column;
  bool ordered = false;  // The file gives its levels an order.
  // Where the file states no type, the column is a guess, to be judged by all fragments' tallies.
  bool guessed = false;
  size_t numbers = 0;  // Cells that are numbers or look like some.
  size_t words = 0;
  std::string stray;      // The message about the first cell that is neither a number nor missing.
  NumberForms forms;      // Of a column of numbers.
  bool by_value = false;  // Its levels are numbers, and go in order of value.
};

class Source {
 public:
  virtual ~Source() = default;

  // A column of row labels has no name.
  virtual const std::vector<ColumnListing>& columns() const = 0;
  // The tail of a message about a column that is not there.
  virtual std::string NamesHint() const { return ""; }
  // Settles which rows Read gives. With `from_start`, the source may pass over the rows before
  // the share, and the extent is then sure to be right.
  virtual Extent Claim(Share share, std::span<const Request> requests, bool from_start) = 0;
  // `rows_before` counts the file's rows before the share.
  virtual std::vector<Fragment> Read(std::span<const Request> requests, size_t rows_before,
                                     std::vector<std::string>& warnings) = 0;
};

}  // namespace renewfit
