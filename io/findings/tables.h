// Findings as tables of text, for the terminal and the report.
#pragma once

#include <string>
#include <vector>

#include "io/report/report.h"
#include "io/results/saved_model.h"

namespace renewfit {

// The ranking, and the tests of nested pairs if there are any.
std::vector<ReportTable> ComparisonTables(const Comparison& comparison);

// The tests, bootstrap and comparison that the model has.
std::vector<ReportTable> InferenceTables(const SavedModel& model);

// The frequencies and the holdout score, which the report lays out for itself.
std::vector<ReportTable> DiagnosticsTables(const Diagnostics& diagnostics);

// With aligned columns, after an empty line.
std::string FormatAsText(const ReportTable& table);

}  // namespace renewfit
