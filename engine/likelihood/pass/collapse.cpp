#include "engine/likelihood/pass/collapse.h"

#include <tbb/enumerable_thread_specific.h>
#include <tbb/parallel_for.h>

#include <algorithm>
#include <map>
#include <optional>

#include "engine/base/math/block_simd.h"

namespace renewfit {
namespace {

// Smaller counts are tallied in an array, and the rest in a map.
constexpr uint32_t kCommonCounts = 32;
constexpr size_t kRowsPerCellThatPays = 256;
constexpr size_t kMostCells = 1 << 15;

// A column of codes, as one digit of a cell's number.
struct Digit {
  Column* codes;
  uint32_t radix;
};

struct CellTally {
  std::vector<uint32_t> common;  // By cell and count.
  std::map<std::pair<uint32_t, uint64_t>, double> rows;
};

// Nothing if the frame has a numeric column, or too many cells for collapsing to pay.
std::optional<std::vector<Digit>> FindDigits(Frame& frame) {
  if (frame.exposure || frame.weights || frame.subjects || !frame.groupings.empty())
    return std::nullopt;
  std::vector<Digit> digits;
  if (frame.censored) digits.push_back({&*frame.censored, 2});
  for (Design& design : frame.designs) {
    if (design.offset) return std::nullopt;
    for (DesignPart& part : design.parts) {
      if (part.values) return std::nullopt;
      if (part.codes)
        digits.push_back({&*part.codes, static_cast<uint32_t>(part.coefficient.size())});
    }
  }
  double cells = 1;
  for (const Digit& digit : digits) cells *= digit.radix;
  if (cells > static_cast<double>(std::min(frame.rows.size() / kRowsPerCellThatPays, kMostCells)))
    return std::nullopt;
  return digits;
}

// The number of rows with each cell and count.
std::map<std::pair<uint32_t, uint64_t>, double> TallyCells(const RowSet& rows, const Column& counts,
                                                           const std::vector<Digit>& digits) {
  size_t cells = 1;
  for (const Digit& digit : digits) cells *= digit.radix;
  tbb::enumerable_thread_specific<CellTally> tallies(
      CellTally{std::vector<uint32_t>(cells * kCommonCounts)});
  tbb::parallel_for(
      tbb::blocked_range<size_t>(0, rows.size(), 64 * kBlockRows), [&](const auto& range) {
        CellTally& tally = tallies.local();
        BlockCodes codes{};
        for (size_t first = range.begin(); first < range.end(); first += kBlockRows) {
          const RowSpan span = rows.Slice(first, std::min(kBlockRows, range.end() - first));
          BlockCodes cell{};
          for (const Digit& digit : digits) {
            digit.codes->ReadCodes(span, codes.data());
            block::AppendDigit(codes.data(), digit.radix, cell.data());
          }
          BlockOf<uint64_t> values;
          counts.ReadCodes(span, values.data());
          for (size_t r = 0; r < span.size; ++r) {
            if (values[r] < kCommonCounts) {
              ++tally.common[cell[r] * kCommonCounts + values[r]];
            } else {
              ++tally.rows[{cell[r], values[r]}];
            }
          }
        }
      });
  std::map<std::pair<uint32_t, uint64_t>, double> total;
  for (const CellTally& tally : tallies) {
    for (uint32_t i = 0; i < tally.common.size(); ++i) {
      if (tally.common[i] > 0) total[{i / kCommonCounts, i % kCommonCounts}] += tally.common[i];
    }
    for (const auto& [key, count] : tally.rows) total[key] += count;
  }
  return total;
}

}  // namespace

Frame CollapseRows(const Frame& frame) {
  Frame collapsed = frame;
  const std::optional<std::vector<Digit>> digits = FindDigits(collapsed);
  if (!digits || !frame.counts) return collapsed;
  std::vector<uint32_t> cells;
  std::vector<double> counts;
  std::vector<double> weights;
  for (const auto& [key, rows] : TallyCells(frame.rows, *frame.counts, *digits)) {
    cells.push_back(key.first);
    counts.push_back(key.second);
    weights.push_back(rows);
  }
  for (size_t d = digits->size(); d-- > 0;) {
    const Digit& digit = (*digits)[d];
    std::vector<double> codes(cells.size());
    for (size_t i = 0; i < cells.size(); ++i) {
      codes[i] = cells[i] % digit.radix;
      cells[i] /= digit.radix;
    }
    *digit.codes = Column::Numeric(digit.codes->name(), codes);
  }
  collapsed.rows = RowSet(counts.size());
  collapsed.counts = Column::Numeric(frame.counts->name(), counts);
  collapsed.weights = Column::Numeric("rows", weights);
  return collapsed;
}

}  // namespace renewfit
