#include "cli/predict/run.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "cli/process/console.h"
#include "cli/process/resources.h"
#include "cli/signals/guard.h"
#include "engine/base/errors.h"
#include "engine/base/sort_distinct.h"
#include "engine/base/wording.h"
#include "engine/model/design/plan.h"
#include "engine/predict/given_values.h"
#include "io/config/config.h"
#include "io/results/coupling.h"
#include "io/results/model_file.h"
#include "io/tables/exchange.h"
#include "io/tables/inherit.h"
#include "io/tables/open.h"
#include "io/tables/stream.h"
#include "job/application.h"
#include "job/couple.h"
#include "job/experience.h"

namespace renewfit {
namespace {

// A model file of either kind, before it meets the data.
struct ModelSource {
  std::filesystem::path file;
  JobSpec config;
  AppliedModel fitted;
  std::optional<std::map<std::string, double>> written;
};

ModelSource OpenModel(const std::filesystem::path& path, Console& console) {
  if (IsWrittenModel(path)) {
    WrittenModel written = ReadWrittenModel(path);
    return {path, written.config, {ResolveModel(written.config.model)}, written.coefficients};
  }
  const SavedModel saved = ReadModel(path);
  if (!saved.good()) {
    console.Notice(saved.fit.status == FitStatus::kNotConverged
                       ? "warning: this model's fit did not converge"
                       : "warning: this model's fit was rejected by its limits");
  }
  return {ModelFilePath(path), saved.config, ForPrediction(saved)};
}

std::vector<std::string> ColumnsToRead(const ModelSource& source,
                                       std::span<const std::string> names, bool response) {
  AppliedModel fitted{source.fitted.model, source.fitted.recipe};
  if (source.written) fitted.recipe.dot_columns = PlanModel(fitted.model, names).dot_columns;
  return ColumnsToApply(fitted, names, response);
}

struct ApplyInputs {
  AppliedModel fitted;
  LoadedTable data;
  WriteOptions output;
  JobSpec config;
};

// Reads the columns that the model uses, with those of the response if that is wanted. `rows`
// stands in for the data. Refuses a bad output path before it reads any rows.
ApplyInputs LoadApplyInputs(const ApplyRequest& request, bool response, std::optional<size_t> rows,
                            const Collective& ranks, Console& console, Guard& guard) {
  ModelSource source = OpenModel(request.model, console);
  ReadOptions options = request.data;
  options.ranks = &ranks;
  if (!rows) options = InheritReadOptions(std::move(options), source.config.data, guard.inputs());
  ApplyInputs inputs{.output = guard.Output(request.output), .config = source.config};
  inputs.output.inputs.push_back(source.file);
  CheckOutputPath(request.output, inputs.output.inputs);
  if (rows) {
    ColumnsToRead(source, {}, response);  // Refuses a model that needs any.
    inputs.data.table = ShareOfRows(*rows, ranks);
  } else {
    const std::vector<std::string> names =
        RespellColumns(ListColumnNames(options), NamedColumns(source.config));
    inputs.data = ReadTable(options, ColumnsToRead(source, names, response), request.identifiers);
    console.Warn(inputs.data.warnings);
    inputs.data.table.date_formats = request.date_formats;
    if (source.written) inputs.data.table.date_formats.merge(source.config.data.date_formats);
  }
  inputs.fitted = source.written ? ModelWithValues(source.fitted.model, *source.written,
                                                   inputs.data.table, ranks)
                                 : std::move(source.fitted);
  return inputs;
}

// Every rank reads all of it, since the past of its subjects may lie anywhere.
Table ReadHistory(const ApplyRequest& request, ApplyInputs& inputs, Console& console,
                  Guard& guard) {
  ReadOptions options = request.data;
  options.paths = request.history;
  options = InheritReadOptions(std::move(options), inputs.config.data, guard.inputs());
  inputs.output.inputs.insert(inputs.output.inputs.end(), options.paths.begin(),
                              options.paths.end());
  CheckOutputPath(request.output, inputs.output.inputs);
  const std::vector<std::string> names =
      RespellColumns(ListColumnNames(options), NamedColumns(inputs.config));
  LoadedTable past = ReadTable(options, ColumnsOfHistory(inputs.fitted, names));
  console.Warn(past.warnings);
  past.table.date_formats = inputs.data.table.date_formats;
  return past.table;
}

void ReportWritten(size_t own_rows, const WriteOptions& output) {
  const std::vector<size_t> rows = GatherNumbers(*output.ranks, own_rows);
  if (output.ranks->rank() != 0) return;
  const size_t total = std::accumulate(rows.begin(), rows.end(), size_t{0});
  PrintResult(fmt::format("Wrote {} to {}\n", Counted(total, "row", "rows"), output.path.string()));
}

using ChooseColumns = std::function<std::vector<std::string>(std::span<const std::string> names)>;

// Reads a table with what both configs say of its cells.
LoadedTable ReadForBoth(ReadOptions options, const std::array<NamedModel, 2>& models,
                        const ChooseColumns& choose, std::span<const std::string> identifiers,
                        Guard& guard) {
  ReadOptions known = models[0].model.config.data;
  std::vector<std::string> named = NamedColumns(models[0].model.config);
  const JobSpec& second = models[1].model.config;
  std::ranges::copy(NamedColumns(second), std::back_inserter(named));
  for (const auto member : {&ReadOptions::factors, &ReadOptions::numeric})
    std::ranges::copy(second.data.*member, std::back_inserter(known.*member));
  options = InheritReadOptions(std::move(options), known, guard.inputs());
  return ReadTable(options, choose(RespellColumns(ListColumnNames(options), named)), identifiers);
}

void WriteJointProbabilities(const CoupleRequest& request, const std::array<NamedModel, 2>& models,
                             double theta, ReadOptions options, Console& console, Guard& guard) {
  constexpr int kUsualMaxCount = 5;
  const std::array fitted = {ForPrediction(models[0].model), ForPrediction(models[1].model)};
  const auto choose = [&](std::span<const std::string> names) {
    std::vector<std::string> columns = ColumnsToApply(fitted[0], names, false);
    std::ranges::copy(ColumnsToApply(fitted[1], names, false), std::back_inserter(columns));
    SortDistinct(columns);
    return columns;
  };
  if (!request.predicted.empty()) options.paths = request.predicted;
  LoadedTable data = ReadForBoth(options, models, choose, request.identifiers, guard);
  if (!request.predicted.empty()) console.Warn(data.warnings);
  data.table.date_formats = request.date_formats;
  WriteOptions output = guard.Output(request.output);
  for (const NamedModel& named : models) output.inputs.push_back(ModelFilePath(named.name));
  const Application joint = JointPrediction(
      fitted[0], fitted[1], theta, request.max_count.value_or(kUsualMaxCount), request.unseen);
  console.Warn(DescribeGaps(WriteApplication(joint, data.table, data.identifiers, output)));
  if (!request.json) ReportWritten(data.table.rows, output);
}

void SimulateFromModel(const ApplyRequest& request, std::optional<size_t> rows,
                       const Collective& ranks, Guard& guard) {
  Console console(true, ranks);
  const ApplyInputs inputs = LoadApplyInputs(request, false, rows, ranks, console, guard);
  const Table& table = inputs.data.table;
  std::vector<Column> carried = inputs.data.identifiers;
  for (const Column& column : table.columns) {
    if (!MatchColumn(request.identifiers, column.name())) carried.push_back(column);
  }
  const Application simulation = Simulation(inputs.fitted, {request.seed, request.unseen});
  console.Warn(DescribeGaps(WriteApplication(simulation, table, carried, inputs.output)));
  ReportWritten(table.rows, inputs.output);
}

}  // namespace

ExitCode RunPredict(const ApplyRequest& request, PredictOptions options, const Collective& ranks) {
  options.seed = request.seed;
  options.unseen = request.unseen;
  Guard guard(ranks);
  RunWithin(request.threads, request.memory_limit, ranks, [&](const Workspace& /*workspace*/) {
    Console console(true, ranks);
    ApplyInputs inputs =
        LoadApplyInputs(request, options.needs_response(), std::nullopt, ranks, console, guard);
    const Table& table = inputs.data.table;
    if (!request.history.empty()) {
      const Table past = ReadHistory(request, inputs, console, guard);
      console.Warn(AddHistory(inputs.fitted, past, table, options, ranks));
    }
    const Application prediction = Prediction(inputs.fitted, options);
    const std::string& weights = inputs.fitted.model.spec.weights;
    if (options.log_likelihood && !weights.empty() && table.Find(weights) == nullptr) {
      console.Notice(fmt::format("warning: the data lack '{}', so each row weighs 1", weights));
    }
    console.Warn(
        DescribeGaps(WriteApplication(prediction, table, inputs.data.identifiers, inputs.output)));
    ReportWritten(table.rows, inputs.output);
  });
  return kExitDone;
}

ExitCode RunCouple(const CoupleRequest& request, const Collective& ranks) {
  if (request.output.empty() &&
      (request.max_count || !request.predicted.empty() || !request.identifiers.empty())) {
    throw ConfigError(
        "--max-count, --predict and --id need --output, the file for the joint probabilities");
  }
  Guard guard(ranks);
  RunWithin(request.threads, request.memory_limit, ranks, [&](const Workspace& workspace) {
    Console console(true, ranks);
    const std::array<NamedModel, 2> models = {
        {{request.model, ReadModel(request.model)},
         {request.second_model, ReadModel(request.second_model)}}};
    ReadOptions options = request.data;
    options.ranks = &ranks;
    const auto choose = [&](std::span<const std::string> names) {
      return ColumnsToCouple(models[0], models[1], names);
    };
    const LoadedTable data = ReadForBoth(options, models, choose, {}, guard);
    console.Warn(data.warnings);
    const Coupling coupling = Couple(models[0], models[1], data.table, workspace, ranks);
    if (ranks.rank() == 0)
      RequirePrinted(
          PrintResult(request.json ? FormatCouplingJson(coupling) : FormatCoupling(coupling)));
    if (!request.output.empty())
      WriteJointProbabilities(request, models, coupling.value, options, console, guard);
  });
  return kExitDone;
}

ExitCode RunSimulate(const ApplyRequest& request, std::optional<size_t> rows,
                     const Collective& ranks) {
  if (request.data.paths.empty() != rows.has_value()) {
    throw ConfigError("simulate needs either MODEL and DATA, or --rows (see --help)");
  }
  if (rows && !request.identifiers.empty()) throw ConfigError("--id needs DATA to take it from");
  Guard guard(ranks);
  RunWithin(request.threads, request.memory_limit, ranks, [&](const Workspace& /*workspace*/) {
    if (!request.model.empty()) return SimulateFromModel(request, rows, ranks, guard);
    const WriteOptions output = guard.Output(request.output);
    WritePortfolio(*rows, request.seed, output);
    ReportWritten(ShareOfRows(*rows, ranks).rows, output);
  });
  return kExitDone;
}

}  // namespace renewfit
