#include "engine/lookup/curve_table.h"

#include <algorithm>
#include <cmath>

namespace renewfit {
namespace {

void AddGuard(CurveTable& table, double right) {
  table.panels.push_back({right, 0, NAN});
  table.polynomials.resize(table.polynomials.size() + table.channels);
}

}  // namespace

CurveTable::CurveTable(size_t entries, int channel_count, block::Range range, size_t rows)
    : channels(channel_count),
      bins(static_cast<uint32_t>(std::clamp<size_t>(rows / entries / 8, 8, 256))),
      left(range.low),
      bins_per_unit(bins / (range.high - range.low)),
      bin_panel(entries * bins) {
  AddGuard(*this, INFINITY);
}

void CurveTable::Set(size_t entry, const Curve& curve, block::Range range) {
  auto panel = static_cast<uint32_t>(panels.size());
  AddGuard(*this, range.low);
  for (size_t p = curve.PanelAt(range.low), last = curve.PanelAt(range.high); p <= last; ++p) {
    panels.push_back(curve.panels()[p]);
    for (int c = 0; c < channels; ++c) polynomials.push_back(curve.coefficients(p, c));
  }
  panels.back().right = range.high;
  AddGuard(*this, INFINITY);
  for (uint32_t bin = 0; bin < bins; ++bin) {
    // A little to the left, since a row's bin is rounded.
    const double start = left + (bin - 1e-6) / bins_per_unit;
    while (bin > 0 && panels[panel].right < start) ++panel;
    bin_panel[entry * bins + bin] = panel;
  }
}

}  // namespace renewfit
