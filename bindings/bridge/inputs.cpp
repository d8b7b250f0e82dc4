#include "bindings/bridge/inputs.h"

#include <fmt/format.h>

#include <algorithm>

#include "bindings/bridge/caller_table.h"
#include "engine/base/errors.h"
#include "io/config/values.h"
#include "io/results/fingerprint.h"
#include "io/tables/inherit.h"
#include "job/stopwatch.h"

namespace renewfit::bridge {

std::span<const std::string> ReadingKeys() {
  static const std::string keys[] = {"data.", "threads", "memory_limit"};
  return keys;
}

ReadOptions WithPaths(ReadOptions options, const JsonField& table) {
  if (table.Has("paths")) {
    options.paths = ListOf(As<std::string>(PathType())).read(table["paths"].AsSetting(), "data");
  }
  return options;
}

Inputs::Inputs(Call& call, const JsonField& table, const DataOptions& given,
               std::span<const JobSpec> jobs, const ChooseColumns& choose) {
  const Stopwatch stopwatch;
  call.Activity("reading the table");
  ReadOptions known = jobs[0].data;
  std::vector<std::string> named;
  for (const JobSpec& job : jobs) std::ranges::copy(NamedColumns(job), std::back_inserter(named));
  for (const JobSpec& job : jobs.subspan(1)) {
    std::ranges::copy(job.data.factors, std::back_inserter(known.factors));
    std::ranges::copy(job.data.numeric, std::back_inserter(known.numeric));
  }
  LoadedTable loaded;
  if (table.Has("paths")) {
    options_ = InheritReadOptions(WithPaths(given, table), known, watch_);
    for (const std::string& file : watch_.Files())
      provenance_.inputs.push_back(TakeFingerprint(file));
    loaded = ReadTable(options_, choose(RespellColumns(ListColumnNames(options_), named)));
  } else {
    loaded = CallerTable(call, table, InheritMeanings(given, known, CallerNames(table)));
  }
  loaded.table.date_formats = given.date_formats;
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
