// The operations on a job: to fit it, and to write it down.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "bindings/bridge/caller_table.h"
#include "bindings/bridge/inputs.h"
#include "bindings/bridge/keywords.h"
#include "bindings/bridge/operations.h"
#include "bindings/bridge/records.h"
#include "engine/base/errors.h"
#include "io/config/config.h"
#include "io/results/layout.h"
#include "io/results/model_file.h"
#include "io/system/files.h"
#include "io/system/output_folder.h"
#include "io/tables/writer.h"
#include "job/run.h"

namespace renewfit::bridge {
namespace {

// A column that the job names but does not read, as `id` in `y ~ . - id`, is written blank.
void WriteTable(Table table, std::span<const std::string> named,
                const std::filesystem::path& path) {
  for (const std::string& name : named) {
    if (table.Find(name) != nullptr) continue;
    table.columns.push_back(Column::Numeric(name, std::vector<double>(table.rows, NAN)));
  }
  TableWriter writer({.path = path, .rows = table.rows, .day_columns = table.day_columns},
                     table.columns);
  writer.Append(table.columns);
  writer.Commit();
}

}  // namespace

Json Names(Call& call) {
  const JobSpec given = SpecOfKeywords(call.request()["keywords"], ReadingKeys());
  return ListColumnNames(WithPaths(given.data, call.request()["table"]));
}

Json ColumnsToFit(Call& call) {
  const JsonField table = call.request()["table"];
  const JobSpec spec = SpecOfKeywords(call.request()["keywords"]);
  return CallerPositions(table, ColumnsOfJob(spec, CallerNames(table)));
}

Json Fit(Call& call) {
  const JsonField keywords = call.request()["keywords"];
  const JsonField table = call.request()["table"];
  JobSpec spec = SpecOfKeywords(keywords);
  spec.data.paths = WithPaths({}, table).paths;
  CheckJob(spec);
  const bool saves = keywords.Has("output");
  if (saves) {
    const std::vector<std::filesystem::path> inputs(spec.data.paths.begin(), spec.data.paths.end());
    CheckOutputFolder(spec.output, ResultNames(spec.families), inputs);
  }
  Json records;
  call.Execute(spec, [&](const Workspace& workspace) {
    const Inputs inputs(call, table, spec.data, {&spec, 1},
                        [&](auto names) { return ColumnsOfJob(spec, names); });
    if (inputs.table().rows == 0) throw DataError("the data have no rows");
    Checkpoints checkpoints;
    const Results results = Run(
        spec, inputs.table(),
        {workspace, call, checkpoints, Collective::Alone(), ReadEarlierModel, inputs.provenance()});
    inputs.RequireUnchanged();
    if (std::ranges::none_of(results, [](auto& entry) { return entry.second.failure.empty(); }))
      throw DataError("no segment could be fitted: " + results.begin()->second.failure);
    records = RecordsOf(spec, results);
  });
  if (saves) SaveRecords(spec.output, JsonField(records));
  return records;
}

Json WriteJob(Call& call) {
  const JsonField request = call.request();
  const auto path = std::filesystem::absolute(request["path"].Text()).lexically_normal();
  const std::filesystem::path folder = path.parent_path();
  if (!IsWrittenModel(path))
    throw ConfigError(fmt::format("the name of a job ends in .yaml, unlike {}", path.string()));
  JobSpec spec = ConfigFromSettings(request["job"].AsSetting(), false);
  spec.threads.reset();  // These two belong to this machine.
  spec.memory_limit.reset();
  if (request.Has("data_path")) {
    spec.data.paths = {folder / request["data_path"].Text()};
  } else if (spec.data.paths.empty()) {
    if (!request.Has("table"))
      throw ConfigError("this model does not hold its data, so data_path must name their file");
    const std::filesystem::path data = folder / (path.stem().string() + "-data.h5");
    call.Execute(spec, [&](const Workspace& /*workspace*/) {
      const std::vector<std::string> names = CallerNames(request["table"]);
      std::vector<std::string> named = NamedColumns(spec);
      std::erase_if(named, [&](const auto& name) { return std::ranges::count(names, name) == 0; });
      WriteTable(CallerTable(call, request["table"], spec.data).table, named, data);
    });
    // The file holds just the columns that were used, as they were read.
    spec.data.paths = {data};
    spec.data.factors = spec.data.numeric = {};
    spec.data.missing_values.emplace();
  }
  try {
    ReplaceFile(path, FormatJob(spec, folder));
  } catch (const std::system_error& error) {
    throw OutputError(fmt::format("cannot write {}: {}", path.string(), error.code().message()));
  }
  return path;
}

}  // namespace renewfit::bridge
