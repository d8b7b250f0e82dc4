#include "engine/lookup/curve_table.h"

namespace renewfit {

CurveTable::CurveTable(size_t entry_count, int channel_count)
    : channels(channel_count), entries(entry_count) {}

void CurveTable::Set(size_t entry, const Curve& curve, double left, double right) {
  const size_t first = curve.PanelAt(left);
  const size_t last = curve.PanelAt(right);
  Entry& target = entries[entry];
  target = {left, kBins / (right - left), static_cast<uint32_t>(panels.size())};
  for (size_t bin = 0, p = first; bin < kBins; ++bin) {
    const double start = left + (static_cast<double>(bin) - 1e-6) / target.bins_per_unit;
    while (p < last && curve.panels()[p].right < start) ++p;
    target.bin_panel[bin] = static_cast<uint16_t>(p - first);
  }
  for (size_t p = first; p <= last; ++p) {
    panels.push_back(curve.panels()[p]);
    const size_t start = chunks.size();
    chunks.resize(start + chunks_per_panel());
    for (int c = 0; c < channels; ++c) {
      for (int k = 0; k < kPanelNodes; ++k) {
        chunks[start + c / kChunkChannels].power[k][c % kChunkChannels] =
            curve.coefficients(p, c)[k];
      }
    }
  }
  panels.back().right = INFINITY;
}

}  // namespace renewfit
