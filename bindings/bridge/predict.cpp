// The operations that apply fitted models to a table.
#include <algorithm>
#include <array>
#include <climits>
#include <set>

#include "bindings/bridge/caller_table.h"
#include "bindings/bridge/inputs.h"
#include "bindings/bridge/keywords.h"
#include "bindings/bridge/operations.h"
#include "bindings/bridge/options.h"
#include "engine/base/errors.h"
#include "engine/base/random.h"
#include "engine/base/wording.h"
#include "io/results/coupling.h"
#include "io/results/model_file.h"
#include "job/application.h"
#include "job/couple.h"
#include "job/experience.h"
#include "job/run.h"
#include "job/used_rows.h"

namespace renewfit::bridge {
namespace {

PredictOptions PredictOptionsOf(const Call& call) {
  PredictOptions options;
  ReadOption(call, "std_error", BooleanType(), options.std_error);
  ReadOption(call, "max_count", As<int>(WholeType(0, kMostProbabilityColumns)), options.max_count);
  ReadOption(call, "at_least", ListOf(As<int>(WholeType(0, INT_MAX))), options.at_least);
  ReadOption(call, "quantiles", ListOf(NumberType(0, 1)), options.quantiles);
  ReadOption(call, "log_likelihood", BooleanType(), options.log_likelihood);
  ReadOption(call, "residuals", BooleanType(), options.residuals);
  ReadOption(call, "seed", AnySeed(), options.seed);
  ReadOption(call, "unseen", ChoiceType<UnseenLevels>({"error", "missing", "reference"}),
             options.unseen);
  return options;
}

std::vector<SavedModel> ModelsOf(const Call& call) {
  return call.request()["models"].List([](auto& text) { return ParseModel(text.Text()); });
}

std::vector<JobSpec> ConfigsOf(std::span<const SavedModel> models) {
  std::vector<JobSpec> configs;
  for (const SavedModel& model : models) configs.push_back(model.config);
  return configs;
}

std::array<NamedModel, 2> MarginsOf(std::span<const SavedModel> models) {
  return {{{"the first model", models.front()}, {"the second model", models.back()}}};
}

std::vector<AppliedModel> ModelsToApply(const Call& call, std::span<const SavedModel> models) {
  std::vector<AppliedModel> fitted;
  for (const SavedModel& model : models) fitted.push_back(ForPrediction(model));
  ReadOption(call, "exposure", TextType("a column"), fitted.at(0).model.spec.exposure_column);
  return fitted;
}

std::vector<std::string> ColumnsOfModels(std::span<const AppliedModel> fitted,
                                         std::span<const std::string> names, bool response) {
  std::vector<std::string> needed;
  for (const AppliedModel& model : fitted)
    std::ranges::copy(ColumnsToApply(model, names, response), std::back_inserter(needed));
  return needed;
}

// The prediction, or else each simulation. The first of those is the command's for that seed.
std::vector<Application> ApplicationsOf(const Call& call, std::span<const AppliedModel> fitted,
                                        const PredictOptions& options) {
  if (fitted.size() == 2) {
    return {JointPrediction(fitted[0], fitted[1], call.request()["options"]["theta"].Number(),
                            options.max_count.value_or(0), options.unseen)};
  }
  uint64_t draws = 0;
  ReadOption(call, "draws", As<uint64_t>(WholeType(1, 1'000'000)), draws);
  if (draws == 0) return {Prediction(fitted[0], options)};
  std::vector<Application> simulations;
  for (uint64_t draw = 0; draw < draws; ++draw) {
    const uint64_t seed = draw == 0 ? options.seed : SeedFor(options.seed, draw);
    simulations.push_back(Simulation(fitted[0], {seed, options.unseen}));
  }
  return simulations;
}

JobSpec ReadingOf(const Call& call) {
  JobSpec given = SpecOfKeywords(call.request()["keywords"], ReadingKeys());
  if (!given.data.where.empty()) throw ConfigError("where belongs to a fit, and does not apply");
  return given;
}

void ReadHistory(Call& call, const JobSpec& given, const SavedModel& saved,
                 const AppliedModel& fitted, const Table& table, PredictOptions& options) {
  if (call.request()["options"].Has("exposure"))
    throw ConfigError("with a history, both tables need the model's own exposure");
  const Inputs past(call, call.request()["history"], given.data, {&saved.config, 1},
                    [&](auto names) { return renewfit::ColumnsOfHistory(fitted, names); });
  call.Warn(AddHistory(fitted, past.table(), table, options));
  past.RequireUnchanged();
}

// Writes the application's columns end to end, in the ranges in which the command writes them.
Gaps FillColumns(const Application& application, const Table& table, double* values) {
  Gaps gaps;
  std::vector<double*> out(application.names.size());
  for (size_t first = 0; first < table.rows; first += application.range_rows()) {
    for (size_t i = 0; i < out.size(); ++i) out[i] = values + i * table.rows + first;
    gaps.Add(application.fill(table, first, std::min(application.range_rows(), table.rows - first),
                              out));
  }
  return gaps;
}

}  // namespace

Json ColumnsToPredict(Call& call) {
  const JsonField table = call.request()["table"];
  const bool response = PredictOptionsOf(call).needs_response();
  return CallerPositions(
      table, ColumnsOfModels(ModelsToApply(call, ModelsOf(call)), CallerNames(table), response));
}

Json ColumnsOfHistory(Call& call) {
  const JsonField table = call.request()["table"];
  return CallerPositions(
      table, renewfit::ColumnsOfHistory(ForPrediction(ModelsOf(call).at(0)), CallerNames(table)));
}

Json Predict(Call& call) {
  const JobSpec given = ReadingOf(call);
  const std::vector<SavedModel> saved = ModelsOf(call);
  if (const std::string problem = SegmentFit{.model = saved.at(0)}.Problem(); !problem.empty())
    call.Notice("this model is not a good one: " + problem);
  const std::vector<AppliedModel> fitted = ModelsToApply(call, saved);
  PredictOptions options = PredictOptionsOf(call);
  // The rows that a fit left out may have any fault, which is of no concern here.
  bool own_data = false;
  ReadOption(call, "used", BooleanType(), own_data);
  if (own_data) options.unseen = UnseenLevels::kMissing;
  const auto choose = [&](std::span<const std::string> names) {
    std::vector<std::string> needed = ColumnsOfModels(fitted, names, options.needs_response());
    if (own_data)
      std::ranges::copy(ColumnsOfJob(saved[0].config, names), std::back_inserter(needed));
    return needed;
  };
  Json result;
  call.Execute(given, [&](const Workspace& workspace) {
    const Inputs inputs(call, call.request()["table"], given.data, ConfigsOf(saved), choose);
    const Table& table = inputs.table();
    if (call.request().Has("history"))
      ReadHistory(call, given, saved[0], fitted[0], table, options);
    const std::string& weights = fitted[0].model.spec.weights;
    if (options.log_likelihood && !weights.empty() && table.Find(weights) == nullptr)
      call.Notice("the data lack " + QuoteLabel(weights) + ", so each row weighs 1");
    call.Activity("predicting");
    const std::vector<Application> applications = ApplicationsOf(call, fitted, options);
    const size_t size = applications[0].names.size() * table.rows;
    double* values = call.AllocateValues(applications.size() * size + (own_data ? table.rows : 0));
    std::set<std::string> warnings;
    for (const Application& application : applications) {
      for (const std::string& warning : DescribeGaps(FillColumns(application, table, values))) {
        if (!own_data && warnings.insert(warning).second) call.Notice(warning);
      }
      values += size;
    }
    if (own_data) {
      const RowSet used = UsedRows(saved[0], table, workspace);
      for (size_t i = 0; i < used.size(); ++i) values[used[i]] = 1;
    }
    inputs.RequireUnchanged();
    result = {{"names", applications[0].names}, {"rows", table.rows}};
  });
  return result;
}

Json ColumnsToCouple(Call& call) {
  const JsonField table = call.request()["table"];
  const auto [first, second] = MarginsOf(ModelsOf(call));
  return CallerPositions(table, renewfit::ColumnsToCouple(first, second, CallerNames(table)));
}

Json Couple(Call& call) {
  const JobSpec given = ReadingOf(call);
  const std::vector<SavedModel> saved = ModelsOf(call);
  const std::array margins = MarginsOf(saved);
  Coupling coupling;
  call.Execute(given, [&](const Workspace& workspace) {
    const Inputs inputs(
        call, call.request()["table"], given.data, ConfigsOf(saved),
        [&](auto names) { return renewfit::ColumnsToCouple(margins[0], margins[1], names); });
    call.Activity("coupling");
    coupling = renewfit::Couple(margins[0], margins[1], inputs.table(), workspace);
    inputs.RequireUnchanged();
  });
  return {{"details", ParseJson(FormatCouplingJson(coupling))},
          {"summary", FormatCoupling(coupling)},
          {"value", coupling.value}};
}

}  // namespace renewfit::bridge
