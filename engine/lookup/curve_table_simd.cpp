// The vector runs across a row's channels, not across rows, so no coefficient is gathered.
#include <algorithm>

#include "engine/base/simd_targets.h"
#include "engine/lookup/curve_table.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/lookup/curve_table_simd.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "engine/math/quad-inl.h"

HWY_BEFORE_NAMESPACE();
namespace renewfit::HWY_NAMESPACE {
namespace {

using Chunk = CurveTable::Chunk;

// Fetches a piece at a time, spread evenly over some number of steps. A burst would stall.
class Prefetcher {
 public:
  Prefetcher(std::span<const Piece* const> pieces, size_t steps)
      : pieces_(pieces.data()),
        pace_((kWhole * std::min(pieces.size(), steps) + steps - 1) / steps) {}

  HWY_INLINE void Step() {
    progress_ += pace_;
    if (progress_ / kWhole == next_) return;
    for (size_t line = 0; line < sizeof(Piece); line += 64)
      __builtin_prefetch(pieces_[next_]->data() + line, 0, 2);
    ++next_;
  }

 private:
  static constexpr size_t kWhole = 1 << 16;
  const Piece* const* pieces_;
  size_t pace_;
  size_t progress_ = 0;
  size_t next_ = 0;
};

// Finds each row's first chunk and its coordinate on that panel.
bool Locate(const CurveTable& table, const uint32_t* HWY_RESTRICT entry,
            const double* HWY_RESTRICT z, const Chunk** HWY_RESTRICT chunk,
            double* HWY_RESTRICT local, Prefetcher& ahead) {
  const CurveTable::Entry* entries = table.entries.data();
  const Curve::Panel* panels = table.panels.data();
  const Chunk* chunks = table.chunks.data();
  const size_t chunks_per_panel = table.chunks_per_panel();
#pragma GCC unroll 4
  for (size_t r = 0; r < kBlockRows; ++r) {
    if (r % 4 == 0) ahead.Step();
    const CurveTable::Entry& found = entries[entry[r]];
    const double bin = (z[r] - found.left) * found.bins_per_unit;
    if (HWY_UNLIKELY(!(bin >= 0 && bin < CurveTable::kBins))) return false;
    size_t p = found.first_panel + found.bin_panel[static_cast<int>(bin)];
    while (HWY_UNLIKELY(z[r] > panels[p].right)) ++p;
    chunk[r] = chunks + p * chunks_per_panel;
    local[r] = (z[r] - panels[p].centre) * panels[p].scale;
  }
  return true;
}

#ifdef RENEWFIT_HAVE_QUADS

// Horner's rule in the square, on the even and the odd powers at once.
HWY_INLINE Quad EvaluateChunk(const Chunk& chunk, double local) {
#if HWY_TARGET <= HWY_AVX3
  constexpr hwy::HWY_NAMESPACE::FixedTag<double, 8> kPair;
  const auto x = Set(kPair, local);
  const auto square = x * x;
  const double* power = chunk.power[0].data();
  auto both = Load(kPair, power + 4 * (kPanelNodes - 2));
  for (int k = kPanelNodes - 4; k >= 0; k -= 2)
    both = MulAdd(both, square, Load(kPair, power + 4 * k));
  return MulAdd(UpperHalf(kQuadTag, both), LowerHalf(x), LowerHalf(both));
#else
  const Quad x = Set(kQuadTag, local);
  const Quad square = x * x;
  Quad even = Load(kQuadTag, chunk.power[kPanelNodes - 2].data());
  Quad odd = Load(kQuadTag, chunk.power[kPanelNodes - 1].data());
  for (int k = kPanelNodes - 4; k >= 0; k -= 2) {
    even = MulAdd(even, square, Load(kQuadTag, chunk.power[k].data()));
    odd = MulAdd(odd, square, Load(kQuadTag, chunk.power[k + 1].data()));
  }
  return MulAdd(odd, x, even);
#endif
}

void EvaluateChunks(const Chunk* const* chunk, size_t offset, const double* local,
                    double* const* out, Prefetcher& ahead) {
  const std::array<double*, 4> channel = {out[0], out[1], out[2], out[3]};
  for (size_t r = 0; r < kBlockRows; r += 4) {
    ahead.Step();
    Quad quad[4];
    for (size_t k = 0; k < 4; ++k) quad[k] = EvaluateChunk(chunk[r + k][offset], local[r + k]);
    Transpose(quad[0], quad[1], quad[2], quad[3]);
    for (size_t k = 0; k < 4; ++k) StoreU(quad[k], kQuadTag, channel[k] + r);
  }
}

#else

void EvaluateChunks(const Chunk* const* chunk, size_t offset, const double* local,
                    double* const* out, Prefetcher& ahead) {
  for (size_t r = 0; r < kBlockRows; ++r) {
    if (r % 4 == 0) ahead.Step();
    std::array<double, CurveTable::kChunkChannels> sum{};
    for (int k = kPanelNodes - 1; k >= 0; --k) {
      for (size_t c = 0; c < sum.size(); ++c)
        sum[c] = sum[c] * local[r] + chunk[r][offset].power[k][c];
    }
    for (size_t c = 0; c < sum.size(); ++c) out[c][r] = sum[c];
  }
}

#endif

bool LookUpRows(const CurveTable& table, const uint32_t* entry, const double* z, double* const* out,
                std::span<const Piece* const> upcoming) {
  BlockOf<const Chunk*> chunk;
  BlockValues local;
  Prefetcher ahead(upcoming, kBlockRows / 4 * (1 + table.chunks_per_panel()));
  if (!Locate(table, entry, z, chunk.data(), local.data(), ahead)) return false;
  for (int offset = 0; offset < table.chunks_per_panel(); ++offset) {
    EvaluateChunks(chunk.data(), offset, local.data(), out + offset * CurveTable::kChunkChannels,
                   ahead);
  }
  return true;
}

}  // namespace
}  // namespace renewfit::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace renewfit {

HWY_EXPORT(LookUpRows);

bool LookUp(const CurveTable& table, const uint32_t* entry, const double* z, double* const* out,
            std::span<const Piece* const> upcoming) {
  return HWY_DYNAMIC_DISPATCH(LookUpRows)(table, entry, z, out, upcoming);
}

}  // namespace renewfit
#endif
