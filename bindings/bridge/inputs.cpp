#include "bindings/bridge/inputs.h"

#include <fmt/format.h>

#include "bindings/bridge/caller_table.h"
#include "engine/base/errors.h"
#include "io/results/fingerprint.h"
#include "io/tables/inherit.h"
#include "job/stopwatch.h"

namespace renewfit::bridge {

std::span<const std::string> ReadingKeys() {
  static const std::string keys[] = {"data.", "threads", "memory_limit"};
  return keys;
}

Inputs::Inputs(Call& call, ReadOptions given, const JobSpec& job, const Choose& choose) {
  const Stopwatch stopwatch;
  call.Activity("reading the table");
  LoadedTable loaded;
  if (given.paths.empty()) {
    options_ = InheritMeanings(std::move(given), job.data, CallerNames(call));
    loaded = CallerTable(call, options_);
  } else {
    options_ = InheritReadOptions(std::move(given), job.data, watch_);
    for (const std::string& file : watch_.Files())
      provenance_.inputs.push_back(TakeFingerprint(file));
    loaded =
        ReadTable(options_, choose(RespellColumns(ListColumnNames(options_), NamedColumns(job))));
  }
  call.Warn(loaded.warnings);
  table_ = std::move(loaded.table);
  provenance_.warnings = std::move(loaded.warnings);
  provenance_.read_seconds = stopwatch.Seconds();
}

void Inputs::RequireUnchanged() const {
  if (const char* path = watch_.Changed())
    throw DataError(fmt::format("{} changed while it was in use", path));
}

}  // namespace renewfit::bridge
