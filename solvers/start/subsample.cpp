#include "solvers/start/subsample.h"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <random>

#include "engine/base/buffer.h"
#include "engine/math/block_simd.h"

namespace renewfit {
namespace {

constexpr size_t kThinning = 16;
constexpr double kFewestRows = 8192;
constexpr double kFewestRowsPerCoefficient = 100;
// A larger rung takes whole blocks, which are read in place.
constexpr size_t kMostCopiedRows = 500'000;

// Takes a run of adjacent rows from each stretch, which keeps reading cheap. Its place is random,
// so that no period in the order of the rows can bias the sample.
RowSet Thin(const RowSet& rows, size_t run) {
  const size_t stretch = run * kThinning;
  const size_t size = rows.size() / stretch * run;
  const std::shared_ptr<uint32_t> index = AllocateArray<uint32_t>(size);
  std::minstd_rand random;
  for (size_t i = 0; i < size; i += run) {
    const size_t first = i * kThinning + random() % kThinning * run;
    for (size_t k = 0; k < run; ++k) index.get()[i + k] = static_cast<uint32_t>(rows[first + k]);
  }
  return {index, size};
}

// A likelihood reads codes as numbers, so their levels are left behind.
Column CopyOfRows(const Column& column, const RowSet& rows, const std::shared_ptr<void>& copy) {
  const Storage storage = column.width() < sizeof(double) ? column.storage() : Storage::kFloat64;
  VisitStorage(storage, [&](auto zero) {
    using Number = decltype(zero);
    BlockValues scratch;
    for (size_t first = 0; first < rows.size(); first += kBlockRows) {
      const RowSpan span = rows.Slice(first, std::min(kBlockRows, rows.size() - first));
      const double* values = column.Read(span, scratch.data());
      std::transform(values, values + span.size, static_cast<Number*>(copy.get()) + first,
                     [](double x) { return static_cast<Number>(x); });
    }
  });
  return Column::Numeric(column.name(), storage, copy, rows.size());
}

}  // namespace

std::vector<RowSet> SubsampleLadder(const Frame& frame) {
  double coefficients = 0;
  for (const Design& design : frame.designs)
    coefficients += static_cast<double>(design.coefficients.size());
  double rows = static_cast<double>(frame.rows.size());
  frame.ranks->Sum({&rows, 1});
  const double fewest = std::max(
      {kFewestRows, kFewestRowsPerCoefficient * coefficients, 256.0 * frame.ranks->size()});
  std::vector<RowSet> ladder = {frame.rows};
  while ((rows /= kThinning) >= fewest) {
    ladder.insert(ladder.begin(), Thin(ladder.front(), rows > kMostCopiedRows ? kBlockRows
                                                       : rows > 50'000        ? 32
                                                                              : 8));
  }
  return ladder;
}

Frame FrameOfRung(Frame frame, const RowSet& rung) {
  if (rung.size() == frame.rows.size()) return frame;
  frame.rows = rung;
  if (rung.size() > kMostCopiedRows) return frame;
  std::vector<std::optional<Column>*> columns = {&frame.counts, &frame.exposure, &frame.weights,
                                                 &frame.censored};
  for (Design& design : frame.designs) {
    columns.push_back(&design.offset);
    for (DesignPart& part : design.parts)
      columns.insert(columns.end(), {&part.values, &part.codes});
  }
  std::erase_if(columns, [](const auto* column) { return !*column; });
  // One allocation, which is large enough for huge pages. Each column starts on a cache line.
  std::vector<size_t> starts = {0};
  for (const auto* column : columns)
    starts.push_back(starts.back() + (rung.size() * (*column)->width() / 64 + 1) * 64);
  const std::shared_ptr<char> bytes = AllocateArray<char>(starts.back());
  tbb::parallel_for(size_t{0}, columns.size(), [&](size_t c) {
    *columns[c] = CopyOfRows(**columns[c], rung, {bytes, bytes.get() + starts[c]});
  });
  frame.rows = RowSet(rung.size());
  return frame;
}

}  // namespace renewfit
