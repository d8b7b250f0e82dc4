// The operations that give columns of numbers: predictions, simulations and distributions.
#include <algorithm>
#include <climits>
#include <cmath>
#include <set>

#include "bindings/bridge/caller_table.h"
#include "bindings/bridge/inputs.h"
#include "bindings/bridge/keywords.h"
#include "bindings/bridge/operations.h"
#include "engine/base/errors.h"
#include "engine/base/random.h"
#include "engine/base/wording.h"
#include "engine/predict/distribution.h"
#include "io/config/values.h"
#include "io/results/model_file.h"
#include "job/application.h"
#include "job/run.h"
#include "job/used_rows.h"

namespace renewfit::bridge {
namespace {

// Reads an option by the rules of a config, if it is there.
template <typename T, typename Target>
void ReadOption(const Call& call, const std::string& name, const ValueType<T>& type,
                Target& target) {
  const JsonField options = call.request()["options"];
  if (options.Has(name)) target = type.read(options[name].AsSetting(), name);
}

ValueType<uint64_t> AnySeed() { return As<uint64_t>(WholeType(0, int64_t{1} << 53)); }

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

AppliedModel ModelToApply(const Call& call, const SavedModel& saved) {
  AppliedModel fitted = ForPrediction(saved);
  ReadOption(call, "exposure", TextType("a column"), fitted.model.spec.exposure_column);
  return fitted;
}

// The prediction, or else each simulation. The first of those is the command's for that seed.
std::vector<Application> ApplicationsOf(const Call& call, const AppliedModel& fitted,
                                        const PredictOptions& options) {
  uint64_t draws = 0;
  ReadOption(call, "draws", As<uint64_t>(WholeType(1, 1'000'000)), draws);
  if (draws == 0) return {Prediction(fitted, options)};
  std::vector<Application> simulations;
  for (uint64_t draw = 0; draw < draws; ++draw) {
    const uint64_t seed = draw == 0 ? options.seed : SeedFor(options.seed, draw);
    simulations.push_back(Simulation(fitted, {seed, options.unseen}));
  }
  return simulations;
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

std::vector<double> Evaluate(const Call& call, const CountDistribution& distribution,
                             const Column& at) {
  const std::string& function = call.request()["function"].Text();
  bool upper = false;
  uint64_t seed = 1;
  ReadOption(call, "upper", BooleanType(), upper);
  ReadOption(call, "seed", AnySeed(), seed);
  if (function == "log_probability") return distribution.LogProbability(at);
  if (function == "log_tail") return distribution.LogTail(at, upper);
  if (function == "quantile") return distribution.Quantile(at, upper);
  if (function == "draw") return distribution.Draw(seed);
  return function == "mean" ? distribution.Mean() : distribution.Variance();
}

}  // namespace

Json ColumnsToPredict(Call& call) {
  const AppliedModel fitted = ModelToApply(call, ParseModel(call.request()["model"].Text()));
  const bool response = PredictOptionsOf(call).needs_response();
  return CallerPositions(call, ColumnsToApply(fitted, CallerNames(call), response));
}

Json Predict(Call& call) {
  const JobSpec given = SpecOfKeywords(call.request()["keywords"], ReadingKeys());
  if (!given.data.where.empty()) throw ConfigError("where does not apply: every row is predicted");
  const SavedModel saved = ParseModel(call.request()["model"].Text());
  if (const std::string problem = SegmentFit{.model = saved}.Problem(); !problem.empty())
    call.Notice("this model is not a good one: " + problem);
  PredictOptions options = PredictOptionsOf(call);
  // The rows that a fit left out may have any fault, which is of no concern here.
  const bool own_data = call.request()["options"].Has("used");
  if (own_data) options.unseen = UnseenLevels::kMissing;
  const AppliedModel fitted = ModelToApply(call, saved);
  const std::vector<Application> applications = ApplicationsOf(call, fitted, options);
  const auto choose = [&](std::span<const std::string> names) {
    std::vector<std::string> needed = ColumnsToApply(fitted, names, options.needs_response());
    if (own_data) std::ranges::copy(ColumnsOfJob(saved.config, names), std::back_inserter(needed));
    return needed;
  };
  Json result = {{"names", applications[0].names}};
  call.Execute(given, [&](const Workspace& workspace) {
    Inputs inputs(call, given.data, saved.config, choose);
    Table& table = inputs.table();
    table.date_formats = given.data.date_formats;
    const std::string& weights = fitted.model.spec.weights;
    if (options.log_likelihood && !weights.empty() && table.Find(weights) == nullptr)
      call.Notice("the data lack " + QuoteLabel(weights) + ", so each row weighs 1");
    call.Activity("predicting");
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
      const RowSet used = UsedRows(saved, table, workspace);
      for (size_t i = 0; i < used.size(); ++i) values[used[i]] = 1;
    }
    inputs.RequireUnchanged();
    result["rows"] = table.rows;
  });
  return result;
}

Json Distribution(Call& call) {
  static const std::string keys[] = {"model.family",         "model.first_family", "model.process",
                                     "model.zero_truncated", "model.survival",     "threads"};
  const JobSpec spec = SpecOfKeywords(call.request()["keywords"], keys);
  if (!spec.families.empty()) throw ConfigError("a distribution has one family");
  call.Execute(spec, [&](const Workspace& /*workspace*/) {
    const Table table = CallerTable(call, {}).table;
    const std::span<const Column> columns = table.columns;
    const std::vector<double> values =
        Evaluate(call, CountDistribution(spec.model, columns.subspan(2), columns[1]), columns[0]);
    std::ranges::copy(values, call.AllocateValues(values.size()));
    size_t gaps = 0;
    for (size_t row = 0; row < table.rows; ++row) {
      const auto lacks = [row](const Column& column) { return std::isnan(column.At(row)); };
      if (std::isnan(values[row]) && std::ranges::none_of(columns, lacks)) ++gaps;
    }
    if (gaps > 0)
      call.Notice(Counted(gaps, "value is", "values are") + " out of reach, and so missing");
  });
  return {};
}

}  // namespace renewfit::bridge
