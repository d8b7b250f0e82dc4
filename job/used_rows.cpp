#include "job/used_rows.h"

#include <algorithm>

#include "engine/base/errors.h"
#include "engine/model/frame/segments.h"
#include "job/hashes.h"
#include "job/task.h"

namespace renewfit {

RowSet UsedRows(const SavedModel& model, Table table, const Workspace& workspace) {
  JobSpec spec = model.config;
  spec.solver.warm_start.clear();
  spec.model.start.clear();
  table.date_formats = spec.data.date_formats;
  Progress silent;
  Checkpoints checkpoints;
  const Context context{workspace, silent, checkpoints};
  Scope scope{table, context};
  Segmentation split;
  if (!spec.by.empty()) {
    split = SplitIntoSegments(table, spec.by, spec.data.where, spec.data.missing, context.ranks);
    const auto found = std::ranges::find(split.segments, model.segment, &Segment::label);
    if (found != split.segments.end()) scope.segment = &*found;
  }
  Task task = PlanTasks(spec, scope).at(0);
  FrameTask(scope, task);
  if (HashUsedRows(task.built, 0) != model.rows_hash)
    throw DataError("the data have changed since the fit");
  return task.built.used_rows;
}

}  // namespace renewfit
