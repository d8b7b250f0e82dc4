// A model fitted to a table in memory, ready for inference and diagnostics.
#pragma once

#include <gmock/gmock.h>

#include "engine/predict/simulate/portfolio.h"
#include "solvers/diagnostics/diagnostics.h"
#include "solvers/inference/fitted_model.h"
#include "tests/support/small_tables.h"

namespace renewfit::test {

inline Table PortfolioTable(size_t rows, size_t first = 0) {
  return {.rows = rows, .rows_before = first, .columns = PortfolioRows(1, first, rows)};
}

struct TableFit {
  TableFit(const ModelSpec& spec, const Table& table, FitOptions chosen = {},
           const Collective& ranks = Collective::Alone(), const FrameOptions& rows = {})
      : model(ResolveModel(spec)),
        built(BuildFrame(model, table, rows, ranks)),
        options(std::move(chosen)),
        fit(Fit(model, built.frame, options)),
        rows_before(table.rows_before) {}

  FittedModel fitted() const {
    return {model, built.frame, built.recipe, options, fit, rows_before};
  }

  // Expects that nothing is left out.
  Diagnostics Check(const DiagnosticsOptions& checks = {}) const {
    Diagnostics found = Diagnose(model, built, fit, checks);
    EXPECT_THAT(found.warnings, testing::IsEmpty());
    return found;
  }

  Model model;
  BuiltFrame built;
  FitOptions options;
  FitResult fit;
  size_t rows_before;
};

}  // namespace renewfit::test
