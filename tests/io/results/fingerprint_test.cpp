#include "io/results/fingerprint.h"

#include "tests/support/files.h"

namespace renewfit {
namespace {

TEST(FingerprintTest, SeesAnyEditOfASmallFileAndTheEndsOfALargeOne) {
  const test::ScratchFolder folder;
  const auto hash = [&](size_t bytes, size_t edited) {
    std::string content(bytes, 'a');
    if (edited < bytes) content[edited] = 'b';
    return TakeFingerprint(folder.Write("table", content)).sample_hash;
  };
  constexpr size_t kSmall = 1 << 20;
  constexpr size_t kLarge = 5'000'001;
  EXPECT_EQ(hash(kSmall, kSmall), hash(kSmall, kSmall));
  EXPECT_NE(hash(kSmall, kSmall), hash(kSmall, 654'321));
  EXPECT_NE(hash(kLarge, kLarge), hash(kLarge, 0));
  EXPECT_NE(hash(kLarge, kLarge), hash(kLarge, kLarge - 1));
}

// The hash of one rank's rows.
uint64_t RowsHash(const std::vector<double>& counts, const std::vector<double>& weights = {},
                  size_t rows_before = 0) {
  BuiltFrame built{.frame = {.counts = Column::Numeric("y", counts)},
                   .used_rows = RowSet(counts.size())};
  if (!weights.empty()) built.frame.weights = Column::Numeric("w", weights);
  return std::stoull(HashUsedRows(built, rows_before), nullptr, 16);
}

TEST(RowsHashTest, SeesPositionsCountsAndWeightsAndAddsOverRanks) {
  const uint64_t hash = RowsHash({0, 1, 2});
  EXPECT_EQ(hash, RowsHash({0, 1, 2}, {1, 1, 1}));
  EXPECT_EQ(hash, RowsHash({0}) + RowsHash({1, 2}, {}, 1));
  EXPECT_NE(hash, RowsHash({1, 0, 2}));
  EXPECT_NE(hash, RowsHash({0, 1, 3}));
  EXPECT_NE(hash, RowsHash({0, 1, 2}, {2, 1, 1}));
  EXPECT_NE(hash, RowsHash({0, 1, 2}, {}, 1));
}

}  // namespace
}  // namespace renewfit
