// Computes and prints the table of `pmf`.
#pragma once

#include "cli/pmf/request.h"

namespace renewfit {

// Writes CSV to standard output, and warnings and a line on accuracy to standard error. With
// `diagnostics` each row also says how it was computed.
void PrintProbabilities(const PmfRequest& request, bool diagnostics);

}  // namespace renewfit
