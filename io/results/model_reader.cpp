#include <fmt/format.h>

#include <climits>
#include <cmath>
#include <nlohmann/json.hpp>
#include <set>

#include "engine/base/errors.h"
#include "io/config/config.h"
#include "io/results/json.h"
#include "io/results/layout.h"
#include "io/results/model_file.h"
#include "io/results/wide_json.h"
#include "io/system/files.h"
#include "job/hashes.h"
#include "job/version.h"

namespace renewfit {
namespace {

Coefficient CoefficientFromJson(const JsonField& json) {
  return {.name = json["name"].Text(),
          .parameter = static_cast<int>(json["parameter"].Count(kMaxParameters - 1)),
          .term = json["term"].Text(),
          .state = static_cast<CoefficientState>(json["state"].Choice(CoefficientStateNames())),
          .value = json["value"].Number(),
          .std_error = json["std_error"].NumberOrNan(),
          .penalised = json.Has("penalised") && json["penalised"].Flag()};
}

FitResult FitFromJson(const JsonField& json) {
  FitResult fit;
  fit.status = static_cast<FitStatus>(json["status"].Choice(StatusNames()));
  for (const JsonField& item : json["coefficients"].Items()) {
    const Coefficient& added = fit.coefficients.emplace_back(CoefficientFromJson(item));
    if (added.state == CoefficientState::kEstimated && item["estimate"].Number() != added.value) {
      item["value"].Refuse("equal to the estimate");
    }
  }
  const size_t order = fit.coefficients.size();
  if (order > kMaxCoefficients) json["coefficients"].Refuse("a shorter list");
  fit.covariance = json["covariance"].Symmetric(order);
  fit.hessian_covariance = json.json().contains("hessian_covariance")
                               ? json["hessian_covariance"].Symmetric(order)
                               : fit.covariance;
  fit.log_likelihood = json["log_likelihood"].NumberOrNan();
  fit.distance = json["distance"].NumberOrNan();
  fit.iterations = json["iterations"].Count(INT_MAX);
  fit.passes = json["passes"].Count(INT_MAX);
  fit.probabilities.method = json["probabilities"]["method"].Text();
  fit.probabilities.groups = json["probabilities"]["groups"].Count();
  fit.probabilities.convolutions = json["probabilities"]["convolutions"].Count();
  if (json.Has("clusters")) fit.clusters = json["clusters"].Count();
  if (json.Has("optimism")) fit.optimism = json["optimism"].Number();
  if (json.Has("pearson_statistic")) {
    fit.dispersion = {json["pearson_statistic"].Number(), json["deviance"].NumberOrNan(),
                      json["residual_degrees_of_freedom"].Number()};
  }
  fit.warnings = json["warnings"].Texts();
  return fit;
}

RowTally TallyFromJson(const JsonField& json) {
  RowTally tally{.read = json["read"].Count(),
                 .filtered = json["filtered"].Count(),
                 .missing = json["missing"].Count(),
                 .zero_weight = json["zero_weight"].Count(),
                 .zero_exposure = json["zero_exposure"].Count(),
                 .used = json["used"].Count(),
                 .set_aside = json["set_aside"].Count(),
                 .weight = json["weight"].Number(),
                 .events = json["events"].Number()};
  if (json.Has("subjects")) tally.subjects = json["subjects"].Count();
  for (const auto& [column, rows] : json["missing_by_column"].Members()) {
    tally.missing_by_column.emplace_back(column, rows.Count());
  }
  return tally;
}

Drift DriftFromJson(const JsonField& json, const JsonField& coefficients) {
  return {.previous_created = json["previous_created"].Text(),
          .previous_rows_used = json["previous_rows_used"].Count(),
          .std_errors = coefficients.List([](auto& item) { return item["drift"].NumberOrNan(); }),
          .added = json["added"].Texts(),
          .removed = json["removed"].Texts()};
}

// Format 1 also allows a list of bytes.
std::string LabelFromJson(const JsonField& json) {
  if (!json.json().is_array()) return json.Text();
  std::string label;
  for (const JsonField& byte : json.Items()) label += static_cast<char>(byte.Count(UINT8_MAX));
  return label;
}

double DesignNumberFromJson(const JsonField& json) {
  if (json.json() == "Inf") return INFINITY;
  return json.json() == "-Inf" ? -INFINITY : json.Number();
}

VariableRecipe VariableFromJson(const JsonField& json) {
  const auto optional_list = [&](const char* key, auto read) {
    return json.json().contains(key) ? json[key].List(read) : std::vector<decltype(read(json))>();
  };
  VariableRecipe variable{
      .label = LabelFromJson(json["label"]),
      .levels = optional_list("levels", LabelFromJson),
      .numeric_levels = json.json().contains("numeric_levels") && json["numeric_levels"].Flag(),
      .knots = optional_list("knots", DesignNumberFromJson),
      .centers = optional_list("centers", DesignNumberFromJson),
      .scales = optional_list("scales", DesignNumberFromJson),
      .exact_labels = json.json().contains("exact_labels") && json["exact_labels"].Flag()};
  if (std::set(variable.levels.begin(), variable.levels.end()).size() != variable.levels.size()) {
    json["levels"].Refuse("all different");
  }
  return variable;
}

CellWithoutEvents CellFromJson(const JsonField& json) {
  CellWithoutEvents cell{.parameter = LabelFromJson(json["parameter"]),
                         .variables = json["variables"].List(LabelFromJson),
                         .levels = json["levels"].List(LabelFromJson)};
  if (cell.levels.size() != cell.variables.size()) json["levels"].Refuse("one for each variable");
  return cell;
}

Separation SeparationFromJson(const JsonField& json) {
  const auto numbers = [](const JsonField& list) { return list.List(&JsonField::Number); };
  Separation separation{json["directions"].List(numbers), json["edges"].List(numbers)};
  for (const std::vector<double>& edge : separation.edges) {
    if (edge.size() != separation.directions.size())
      json["edges"].Refuse("lists with a number for each direction");
  }
  return separation;
}

// ApplyRecipe checks it against the formulas.
Recipe RecipeFromJson(const JsonField& json) {
  Recipe recipe{.dot_columns = json["dot_columns"].List(LabelFromJson),
                .variables = json["variables"].List(VariableFromJson),
                .without_events = json["without_events"].List(CellFromJson)};
  if (json.Has("separation")) recipe.separation = SeparationFromJson(json["separation"]);
  if (json.Has("unestimable")) recipe.unestimable = json["unestimable"].List(&JsonField::Number);
  for (const JsonField& own :
       json.Has("groupings") ? json["groupings"].Items() : std::vector<JsonField>()) {
    recipe.groupings.push_back(
        {own["label"].Text(), own["random"].Flag(), own["variables"].List(VariableFromJson)});
  }
  if (!json.Has("date_formats")) return recipe;
  for (const auto& [column, format] : json["date_formats"].Members())
    recipe.date_formats[column] = format.Text();
  return recipe;
}

SavedModel ModelFromJson(const JsonField& json) {
  const uint64_t format = json["format_version"].Count();
  if (format > kFormatVersion) {
    throw ConfigError(
        fmt::format("its format_version {} is newer than the {} that renewfit {} reads; "
                    "upgrade renewfit",
                    format, kFormatVersion, Version()));
  }
  if (format == 0) json["format_version"].Refuse("1 or more");
  SavedModel model{.config = ConfigFromSettings(json["config"].AsSetting(), false),
                   .recipe = RecipeFromJson(json["design"]),
                   .fit = FitFromJson(json),
                   .tally = TallyFromJson(json["rows"]),
                   .rows_hash = json["rows_hash"].Text(),
                   .limits_exceeded = json["limits_exceeded"].Texts(),
                   .version = json["version"].Text(),
                   .created = json["created"].Text(),
                   .threads = static_cast<int>(json["threads"].Count(INT_MAX))};
  ReadWideKeys(json, model);
  if (format == 1) RoundLongLiterals(model.config.model);
  if (json.Has("segment")) model.segment = json["segment"].Text();
  if (json.Has("drift")) model.drift = DriftFromJson(json["drift"], json["coefficients"]);
  for (const JsonField& input : json["inputs"].Items()) {
    model.inputs.push_back({input["path"].Text(), input["bytes"].Count(), input["modified"].Text(),
                            input["sample_hash"].Text()});
  }
  for (const auto& [step, seconds] : json["timings"].Members()) {
    model.timings.emplace_back(step, seconds.Number());
  }
  return model;
}

}  // namespace

SavedModel ParseModel(std::string_view text) {
  const Json json = ParseJson(text);
  return ModelFromJson(JsonField(json));
}

std::filesystem::path ModelFilePath(const std::filesystem::path& path) {
  std::error_code absent;
  return std::filesystem::is_directory(path, absent) ? path / kModelFileName : path;
}

SavedModel ReadModel(const std::filesystem::path& path) {
  const std::filesystem::path file = ModelFilePath(path);
  std::error_code absent;
  if (!std::filesystem::exists(file, absent) &&
      std::filesystem::exists(path / kSegmentIndexName, absent)) {
    throw ConfigError(
        fmt::format("{} holds one model for each segment; give one of the folders in {}",
                    path.string(), (path / "segments").string()));
  }
  const std::string text = ReadSmallFile(file, "model", kMaxJsonBytes);
  try {
    return ParseModel(text);
  } catch (const ConfigError& error) {
    throw ConfigError(fmt::format("cannot read the model {}: {}", file.string(), error.what()));
  }
}

EarlierModel ReadEarlierModel(std::filesystem::path start,
                              const std::optional<std::string>& segment,
                              const std::string& family) {
  std::error_code failure;
  if (segment) {
    if (std::filesystem::is_regular_file(start, failure) || start.filename() == kModelFileName)
      start = start.parent_path();
    start = start / SegmentFolder(*segment) / kModelFileName;
  }
  // An earlier run of a list has kept this family's model in a subfolder.
  const std::filesystem::path own = ModelFilePath(start).parent_path() / family / kModelFileName;
  if (!family.empty() && std::filesystem::exists(own, failure)) start = own;
  const std::filesystem::path file = ModelFilePath(start);
  if (!std::filesystem::exists(file, failure) && !failure) return {start, file};
  return {start, file, ReadModel(file)};
}

}  // namespace renewfit
