#include "solvers/fit/subsample.h"

#include <algorithm>
#include <random>

#include "engine/base/buffer.h"
#include "engine/base/math/block_simd.h"
#include "engine/base/random.h"
#include "engine/model/frame/frame_rows.h"

namespace renewfit {
namespace {

constexpr size_t kThinning = 16;
constexpr double kFewestRows = 8192;
constexpr double kFewestRowsPerCoefficient = 100;
// A larger rung takes whole blocks, which are read in place.
constexpr size_t kMostCopiedRows = 500'000;

// Where there are enough subjects, they are taken whole, since only their rows tell what is shared.
constexpr double kFewestSubjects = 200;

RowSet ThinSubjects(const RowSet& rows, const Column& subjects, uint64_t seed) {
  return DropRows(rows, [&](const RowBatch& batch, uint8_t* drop) {
    BatchOf<uint32_t> codes;
    subjects.ReadCodes(batch.rows, codes.data());
    for (size_t i = 0; i < batch.rows.size; ++i)
      drop[i] = SeedFor(seed, codes[i]) % kThinning == 0 ? 0 : 1;
  });
}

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

}  // namespace

std::vector<RowSet> SubsampleLadder(const Frame& frame, double share) {
  double coefficients = 0;
  for (const Design& design : frame.designs)
    coefficients += static_cast<double>(design.coefficients.size());
  double rows = static_cast<double>(RowsOfAllRanks(frame.rows, *frame.ranks));
  const double fewest =
      std::max({share * kFewestRows, share * kFewestRowsPerCoefficient * coefficients,
                256.0 * frame.ranks->size()});
  std::vector<RowSet> ladder = {frame.rows};
  double subjects = frame.subjects ? static_cast<double>(frame.subjects->levels().size()) : 0;
  // A sample would leave each level of a grouping too few rows.
  while (frame.groupings.empty() && (rows /= kThinning) >= fewest) {
    if ((subjects /= kThinning) >= kFewestSubjects) {
      ladder.insert(ladder.begin(), ThinSubjects(ladder.front(), *frame.subjects, ladder.size()));
      continue;
    }
    ladder.insert(ladder.begin(), Thin(ladder.front(), rows > kMostCopiedRows ? kBlockRows
                                                       : rows > 50'000        ? 32
                                                                              : 8));
  }
  return ladder;
}

Frame FrameOfRung(Frame frame, const RowSet& rung) {
  if (rung.size() == frame.rows.size()) return frame;
  frame.rows = rung;
  return rung.size() > kMostCopiedRows ? frame : GatherFrame(frame, rung.Slice(0, rung.size()));
}

}  // namespace renewfit
