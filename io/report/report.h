// report.html: one self-contained page, without scripts or network use.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "io/results/saved_model.h"
#include "solvers/diagnostics/diagnostics.h"

namespace renewfit {

// A further table for the report: tests, a bootstrap, a ranking. All of it is plain text. The
// first column is set left and the others right.
struct ReportTable {
  std::string title;
  std::string note;  // A sentence or two below it.
  std::vector<std::string> header;
  std::vector<std::vector<std::string>> rows;
};

// `tables` follow the coefficients, in their order.
std::string FormatReport(const SavedModel& model, const Diagnostics& diagnostics,
                         std::span<const ReportTable> tables = {});

}  // namespace renewfit
