// Which rows a model was fitted to.
#pragma once

#include "engine/base/workspace.h"
#include "engine/table/table.h"
#include "job/results.h"

namespace renewfit {

// Takes the steps that found them in the fit, in one process and within `workspace`. Throws
// DataError unless `table` gives the same rows, counts and weights as it did then.
RowSet UsedRows(const SavedModel& model, Table table, const Workspace& workspace);

}  // namespace renewfit
