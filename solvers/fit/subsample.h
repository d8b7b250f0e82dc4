// Deterministic subsamples, whose optima are cheap starts for the fit to all rows.
#pragma once

#include <vector>

#include "engine/model/frame/frame.h"

namespace renewfit {

// Ever larger selections of the frame's rows, ending with all of them. Every rank gets as many.
// The lowest has at least `share` times the rows that a rough fit needs.
std::vector<RowSet> SubsampleLadder(const Frame& frame, double share = 1);

// `frame` on the rows of one rung. Rows that lie scattered are copied together, since an ascent
// would otherwise gather them from the whole table in every pass.
Frame FrameOfRung(Frame frame, const RowSet& rung);

}  // namespace renewfit
