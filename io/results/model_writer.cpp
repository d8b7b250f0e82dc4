#include <cmath>
#include <nlohmann/json.hpp>

#include "io/config/config.h"
#include "io/results/json.h"
#include "io/results/model_file.h"
#include "io/results/wide_json.h"

namespace renewfit {
namespace {

template <typename T>
Json JsonList(const std::vector<T>& items, void (*add)(const T&, Json&)) {
  Json list = Json::array();
  for (const T& item : items) add(item, list.emplace_back());
  return list;
}

template <typename Pairs>
Json ObjectOf(const Pairs& pairs) {
  Json json = Json::object();
  for (const auto& [name, value] : pairs) json[name] = value;
  return json;
}

// Only a penalty makes them a fraction.
Json DegreesToJson(double degrees) {
  return degrees == std::floor(degrees) ? Json(std::llround(degrees)) : Json(degrees);
}

Json CoefficientsToJson(const SavedModel& model) {
  const std::vector<Estimate> estimates = model.estimates();
  Json list = Json::array();
  for (size_t i = 0; i < estimates.size(); ++i) {
    const Coefficient& coefficient = model.fit.coefficients[i];
    Json& json = list.emplace_back();
    json["name"] = coefficient.name;
    json["estimate"] = estimates[i].estimate;
    json["std_error"] = estimates[i].std_error;
    json["z"] = estimates[i].z;
    json["p"] = estimates[i].p;
    json["ci_lower"] = estimates[i].ci_lower;
    json["ci_upper"] = estimates[i].ci_upper;
    if (model.drift) json["drift"] = model.drift->std_errors[i];
    json["state"] = CoefficientStateNames()[static_cast<int>(coefficient.state)];
    json["value"] = coefficient.value;
    json["parameter"] = coefficient.parameter;
    json["term"] = coefficient.term;
    if (coefficient.penalised) json["penalised"] = true;
  }
  return list;
}

Json TallyToJson(const RowTally& tally) {
  Json json;
  json["read"] = tally.read;
  json["filtered"] = tally.filtered;
  json["missing"] = tally.missing;
  json["missing_by_column"] = ObjectOf(tally.missing_by_column);
  json["zero_weight"] = tally.zero_weight;
  json["zero_exposure"] = tally.zero_exposure;
  json["used"] = tally.used;
  json["set_aside"] = tally.set_aside;
  if (tally.subjects > 0) json["subjects"] = tally.subjects;
  json["weight"] = tally.weight;
  json["events"] = tally.events;
  return json;
}

Json DriftToJson(const Drift& drift, const FitResult& fit) {
  Json json;
  json["previous_created"] = drift.previous_created;
  json["previous_rows_used"] = drift.previous_rows_used;
  const std::optional<size_t> largest = drift.Largest();
  json["largest"] = largest ? std::abs(drift.std_errors[*largest]) : NAN;
  json["largest_name"] = largest ? Json(fit.coefficients[*largest].name) : Json();
  json["added"] = drift.added;
  json["removed"] = drift.removed;
  return json;
}

void AddInput(const Fingerprint& input, Json& json) {
  json["path"] = input.path;
  json["bytes"] = input.bytes;
  json["modified"] = input.modified;
  json["sample_hash"] = input.sample_hash;
}

// JSON has no infinity, and the breaks of cut() may.
void SetKnot(const double& knot, Json& json) {
  json = std::isinf(knot) ? Json(knot > 0 ? "Inf" : "-Inf") : Json(knot);
}

void AddVariable(const VariableRecipe& variable, Json& json) {
  json["label"] = variable.label;
  if (!variable.levels.empty()) json["levels"] = variable.levels;
  if (variable.numeric_levels) json["numeric_levels"] = true;
  if (variable.exact_labels) json["exact_labels"] = true;
  if (!variable.knots.empty()) json["knots"] = JsonList(variable.knots, SetKnot);
  if (!variable.centers.empty()) json["centers"] = variable.centers;
  if (!variable.scales.empty()) json["scales"] = variable.scales;
}

void AddCellWithoutEvents(const CellWithoutEvents& cell, Json& json) {
  json["parameter"] = cell.parameter;
  json["variables"] = cell.variables;
  json["levels"] = cell.levels;
}

Json RecipeToJson(const Recipe& recipe) {
  Json json;
  json["dot_columns"] = recipe.dot_columns;
  json["variables"] = JsonList(recipe.variables, AddVariable);
  if (!recipe.date_formats.empty()) json["date_formats"] = recipe.date_formats;
  json["without_events"] = JsonList(recipe.without_events, AddCellWithoutEvents);
  if (const auto& [directions, edges] = recipe.separation; !edges.empty()) {
    json["separation"] = {{"directions", directions}, {"edges", edges}};
  }
  if (!recipe.unestimable.empty()) json["unestimable"] = recipe.unestimable;
  for (const GroupingRecipe& grouping : recipe.groupings) {
    Json& own = json["groupings"].emplace_back();
    own["label"] = grouping.label;
    own["random"] = grouping.random;
    own["variables"] = JsonList(grouping.variables, AddVariable);
  }
  return json;
}

template <typename Test>
void AddStatistic(const Test& test, Json& json) {
  json["statistic"] = test.statistic;
  json["degrees_of_freedom"] = test.degrees_of_freedom;
  json["p"] = test.p;
}

void AddReplicateTally(const ReplicateTally& tally, Json& json) {
  json["replicates"] = tally.replicates;
  json["failed"] = tally.failed;
  json["failures"] = tally.failures;
}

void AddRatio(const RatioTest& test, Json& json) {
  AddStatistic(test, json);
  json["boundary"] = test.boundary;
  if (!test.note.empty()) json["note"] = test.note;
}

void AddRatioTest(const RatioTest& test, Json& json) {
  json["name"] = test.name;
  json["hypothesis"] = test.hypothesis;
  json["null_log_likelihood"] = test.null_log_likelihood;
  AddRatio(test, json);
  if (test.bootstrap.replicates == 0) return;
  json["bootstrap"]["p"] = test.bootstrap_p;
  AddReplicateTally(test.bootstrap, json["bootstrap"]);
}

void AddWaldTest(const WaldTest& test, Json& json) {
  json["term"] = test.term;
  AddStatistic(test, json);
  if (!test.note.empty()) json["note"] = test.note;
}

void AddBootstrapSummary(const BootstrapSummary& summary, Json& model) {
  model["bootstrap"]["type"] = BootstrapTypeNames()[static_cast<int>(summary.type)];
  AddReplicateTally(summary.tally, model["bootstrap"]);
  for (size_t i = 0; i < summary.coefficients.size(); ++i) {
    const BootstrapEstimate& estimate = summary.coefficients[i];
    Json& json = model["coefficients"][i];
    json["bootstrap_std_error"] = estimate.std_error;
    json["bootstrap_ci_lower"] = estimate.ci_lower;
    json["bootstrap_ci_upper"] = estimate.ci_upper;
    json["bootstrap_replicates"] = estimate.replicates;
  }
}

void AddFrequencyCell(const FrequencyCell& cell, Json& json) {
  json["counts"] = cell.Label();
  json["observed"] = cell.observed;
  json["expected"] = cell.expected;
}

void AddInterval(const Interval& interval, Json& json) {
  json["estimate"] = interval.estimate;
  json["std_error"] = interval.std_error;
  json["ci_lower"] = interval.lower;
  json["ci_upper"] = interval.upper;
}

void AddEffect(const Effect& effect, Json& json) {
  json["name"] = effect.name;
  if (!effect.ratio_name.empty()) {
    json["ratio"]["kind"] = effect.ratio_name;
    AddInterval(effect.ratio, json["ratio"]);
  }
  if (!std::isnan(effect.average.estimate)) AddInterval(effect.average, json["average"]);
}

void AddDiagnostics(const Diagnostics& diagnostics, Json& model) {
  model["checked_rows"]["rows"] = diagnostics.extent.rows;
  model["checked_rows"]["sampled"] = diagnostics.extent.sampled;
  if (const std::optional<GoodnessOfFit>& goodness = diagnostics.goodness) {
    Json& json = model["goodness_of_fit"];
    json["cells"] = JsonList(goodness->cells, AddFrequencyCell);
    AddStatistic(goodness->pearson, json["pearson"]);
    if (goodness->conditional_moment) {
      AddStatistic(*goodness->conditional_moment, json["conditional_moment"]);
    }
  }
  if (const std::optional<HoldoutScore>& holdout = diagnostics.holdout) {
    Json& json = model["holdout"];
    json["rows"] = holdout->rows;
    json["weight"] = holdout->weight;
    json["log_likelihood"] = holdout->log_likelihood;
    json["log_score"] = holdout->log_score;
    json["std_error"] = holdout->std_error;
  }
  const Lift& lift = diagnostics.pictures.lift;
  Json& gini = model["gini"];  // Null without a report.
  if (lift.extent.rows > 0) {
    AddInterval(lift.model.gini, gini);
    gini["rows"] = lift.extent.rows;
    gini["sampled"] = lift.extent.sampled;
    gini["held_out"] = lift.held_out;
  }
  model["effects"] = JsonList(diagnostics.effects, AddEffect);
  model["check_warnings"] = diagnostics.warnings;
}

void AddRankedModel(const RankedModel& model, Json& json) {
  json["name"] = model.name;
  json["status"] = model.status;
  json["log_likelihood"] = model.log_likelihood;
  json["degrees_of_freedom"] = DegreesToJson(model.degrees_of_freedom);
  json["aic"] = model.aic;
  json["bic"] = model.bic;
  if (!std::isnan(model.holdout_log_score)) json["holdout_log_score"] = model.holdout_log_score;
  if (!model.failure.empty()) json["failure"] = model.failure;
}

void AddNestedPair(const NestedPair& pair, Json& json) {
  json["smaller"] = pair.smaller;
  json["larger"] = pair.larger;
  AddRatio(pair.test, json);
}

Json ComparisonToJson(const Comparison& comparison) {
  Json json;
  json["models"] = JsonList(comparison.models, AddRankedModel);
  json["tests"] = JsonList(comparison.tests, AddNestedPair);
  return json;
}

// Adds a key for each part that is there, as docs/inference.md describes. `model` already has its
// `coefficients`.
void AddPostestimation(const Postestimation& postestimation, Json& model) {
  const Inference& inference = postestimation.inference;
  if (!inference.ratio_tests.empty())
    model["tests"] = JsonList(inference.ratio_tests, AddRatioTest);
  if (!inference.wald_tests.empty())
    model["wald_tests"] = JsonList(inference.wald_tests, AddWaldTest);
  if (inference.bootstrap) AddBootstrapSummary(*inference.bootstrap, model);
  if (postestimation.diagnostics) AddDiagnostics(*postestimation.diagnostics, model);
  if (postestimation.comparison) model["comparison"] = ComparisonToJson(*postestimation.comparison);
}

}  // namespace

std::string FormatModel(const SavedModel& model) {
  const FitResult& fit = model.fit;
  Json json;
  json["format_version"] = FormatVersionOf(model);
  json["version"] = model.version;
  json["created"] = model.created;
  if (!model.config.by.empty()) json["segment"] = model.segment;
  json["status"] = StatusNames()[static_cast<int>(fit.status)];
  json["warnings"] = fit.warnings;
  if (const auto notes = InferenceNotes(model.config); !notes.empty()) json["notes"] = notes;
  json["limits_exceeded"] = model.limits_exceeded;
  json["rows_used"] = model.tally.used;
  if (fit.clusters > 0) json["clusters"] = fit.clusters;
  json["log_likelihood"] = fit.log_likelihood;
  json["degrees_of_freedom"] = DegreesToJson(fit.Degrees());
  json["aic"] = model.aic();
  json["bic"] = model.bic();
  if (!std::isnan(fit.optimism)) json["optimism"] = fit.optimism;
  if (!std::isnan(fit.dispersion.pearson)) {
    json["residual_degrees_of_freedom"] = fit.dispersion.degrees_of_freedom;
    json["pearson_statistic"] = fit.dispersion.pearson;
    json["pearson_dispersion"] = fit.dispersion.ratio();
    json["deviance"] = fit.dispersion.deviance;
  }
  json["iterations"] = fit.iterations;
  json["passes"] = fit.passes;
  json["distance"] = fit.distance;
  json["coefficients"] = CoefficientsToJson(model);
  if (model.drift) json["drift"] = DriftToJson(*model.drift, fit);
  AddPostestimation(model.postestimation, json);
  json["rows"] = TallyToJson(model.tally);
  json["rows_hash"] = model.rows_hash;
  json["probabilities"]["method"] = fit.probabilities.method;
  json["probabilities"]["groups"] = fit.probabilities.groups;
  json["probabilities"]["convolutions"] = fit.probabilities.convolutions;
  json["inputs"] = JsonList(model.inputs, AddInput);
  json["threads"] = model.threads;
  json["timings"] = ObjectOf(model.timings);
  json["config"] = SettingToJson(ResolvedSettings(model.config));
  json["design"] = RecipeToJson(model.recipe);
  AddWideKeys(model, json);
  json["covariance"] = PackSymmetric(fit.covariance, fit.coefficients.size());
  if (fit.hessian_covariance != fit.covariance) {
    json["hessian_covariance"] = PackSymmetric(fit.hessian_covariance, fit.coefficients.size());
  }
  return FormatJson(std::move(json));
}

std::string FormatComparisonJson(const Comparison& comparison) {
  return FormatJson(ComparisonToJson(comparison));
}

}  // namespace renewfit
