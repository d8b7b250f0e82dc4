// A model fitted to a table in memory, ready for its diagnostics.
#pragma once

#include <gmock/gmock.h>

#include "engine/predict/simulate/portfolio.h"
#include "solvers/diagnostics/diagnostics.h"
#include "tests/support/small_tables.h"

namespace renewfit::test {

inline Table PortfolioTable(size_t rows, size_t first = 0) {
  return {.rows = rows, .rows_before = first, .columns = PortfolioRows(1, first, rows)};
}

struct Study {
  Study(const ModelSpec& spec, const Table& table, const FrameOptions& options = {},
        const Collective& ranks = Collective::Alone())
      : model(ResolveModel(spec)),
        built(BuildFrame(model, table, options, ranks)),
        fit(Fit(model, built.frame, {})) {}

  // Expects that nothing is left out.
  Diagnostics Check(const DiagnosticsOptions& options = {}) const {
    Diagnostics found = Diagnose(model, built, fit, options);
    EXPECT_THAT(found.warnings, testing::IsEmpty());
    return found;
  }

  Model model;
  BuiltFrame built;
  FitResult fit;
};

}  // namespace renewfit::test
