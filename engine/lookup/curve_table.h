// Curves laid out so that one row finds its panel in constant time and reads all its channels from
// adjacent memory.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include "engine/math/block_simd.h"
#include "engine/panels/curve.h"

namespace renewfit {

struct CurveTable {
  static constexpr int kBins = 128;
  static constexpr int kChunkChannels = 4;

  // One curve over the range that was asked for. An empty entry has a NaN range.
  struct Entry {
    double left = NAN;
    double bins_per_unit = 0;
    uint32_t first_panel = 0;
    std::array<uint16_t, kBins> bin_panel{};  // The panel at each bin's left end, from first_panel.
  };
  // Four channels' polynomials on one panel.
  struct alignas(64) Chunk {
    std::array<std::array<double, kChunkChannels>, kPanelNodes> power;
  };

  CurveTable() = default;
  CurveTable(size_t entry_count, int channel_count);

  int chunks_per_panel() const { return (channels + kChunkChannels - 1) / kChunkChannels; }
  void Set(size_t entry, const Curve& curve, double left, double right);

  int channels = 0;
  std::vector<Entry> entries;
  std::vector<Curve::Panel> panels;
  std::vector<Chunk> chunks;
};

// For each row of a block, writes the channels of its entry at its z to out[channel][row]. `out`
// has a place for every channel of the last chunk. Returns false if some z is out of range.
// Meanwhile it prefetches `upcoming`, since it hardly uses the memory bus itself.
bool LookUp(const CurveTable& table, const uint32_t* entry, const double* z, double* const* out,
            std::span<const Piece* const> upcoming);

}  // namespace renewfit
