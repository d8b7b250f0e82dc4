#include "io/results/wide_json.h"

#include <algorithm>
#include <climits>

namespace renewfit {
namespace {

const char* KindKey(bool random) { return random ? "random_effects" : "absorbed_effects"; }

void AddGroupingKeys(const GroupingFit& fit, const GroupingRecipe& recipe, Json& tally,
                     Json& design) {
  if (fit.random) {
    tally["std_deviation"] = fit.std_deviation;
    tally["std_error"] = fit.std_deviation_error;
  }
  tally["levels"] = recipe.size();
  tally["singletons"] = fit.singletons;
  if (!fit.random) {
    tally["without_events"] = fit.without_events;
    tally["unbounded"] = fit.unbounded;
  }
  if (!recipe.cells.empty()) design["cells"] = recipe.cells;
  Json& effects = design["effects"];
  for (const double effect : recipe.effects)
    effects.push_back(std::isinf(effect) ? Json("-Inf") : Json(effect));
  if (!recipe.std_errors.empty()) design["std_errors"] = recipe.std_errors;
  if (!recipe.unestimable.empty()) design["unestimable"] = recipe.unestimable;
}

GroupingFit ReadGroupingKeys(const JsonField& json, const JsonField& design,
                             GroupingRecipe& recipe) {
  const auto numbers = [&](const char* key) {
    return design.Has(key) ? design[key].List(&JsonField::Number) : std::vector<double>();
  };
  recipe.cells = numbers("cells");
  recipe.effects = design["effects"].List(
      [](const JsonField& item) { return item.json() == "-Inf" ? -INFINITY : item.NumberOrNan(); });
  recipe.std_errors = numbers("std_errors");
  recipe.unestimable = numbers("unestimable");
  if (!recipe.IsWhole()) design["effects"].Refuse("a list with a number for each level");
  const JsonField tally = json[KindKey(recipe.random)][recipe.label];
  GroupingFit fit{
      .label = recipe.label, .random = recipe.random, .singletons = tally["singletons"].Count()};
  if (fit.random) {
    fit.std_deviation = tally["std_deviation"].Number();
    fit.std_deviation_error = tally["std_error"].NumberOrNan();
  } else {
    fit.without_events = tally["without_events"].Count();
    fit.unbounded = tally["unbounded"].Count();
  }
  return fit;
}

}  // namespace

void AddWideKeys(const SavedModel& model, Json& json) {
  const FitResult& fit = model.fit;
  if (fit.effective_degrees) json["unpenalised_degrees_of_freedom"] = fit.degrees_of_freedom;
  for (size_t g = 0; g < fit.groupings.size(); ++g) {
    const GroupingFit& grouping = fit.groupings[g];
    Json tally;
    AddGroupingKeys(grouping, model.recipe.groupings[g], tally, json["design"]["groupings"][g]);
    json[KindKey(grouping.random)][grouping.label] = std::move(tally);
    if (!grouping.random) json["redundant_levels"] = fit.redundant_levels;
  }
  for (const SmoothFit& smooth : fit.smooths) {
    json["smooths"][smooth.name] = {{"effective_degrees_of_freedom", smooth.effective_degrees},
                                    {"columns", smooth.columns}};
  }
  if (std::isnan(fit.lambda)) return;
  Json& net = json["penalty"];
  net["lambda"] = fit.lambda;
  net["nonzero"] = fit.Nonzero(fit.Values());
  for (const PathPoint& point : fit.path) {
    net["path"].push_back({{"lambda", point.lambda},
                           {"nonzero", fit.Nonzero(point.values)},
                           {"log_likelihood", point.log_likelihood},
                           {"loss", point.loss},
                           {"loss_std_error", point.loss_std_error}});
  }
}

void ReadWideKeys(const JsonField& json, SavedModel& model) {
  FitResult& fit = model.fit;
  if (json.Has("unpenalised_degrees_of_freedom")) {
    fit.effective_degrees = json["degrees_of_freedom"].Number();
    fit.degrees_of_freedom = json["unpenalised_degrees_of_freedom"].Count(INT_MAX);
  } else {
    fit.degrees_of_freedom = json["degrees_of_freedom"].Count(
        model.recipe.groupings.empty() ? fit.coefficients.size() : INT_MAX);
  }
  for (size_t g = 0; g < model.recipe.groupings.size(); ++g) {
    fit.groupings.push_back(
        ReadGroupingKeys(json, json["design"]["groupings"].Items()[g], model.recipe.groupings[g]));
  }
  if (json.Has("redundant_levels")) fit.redundant_levels = json["redundant_levels"].Count();
  if (json.Has("penalty")) fit.lambda = json["penalty"]["lambda"].Number();
  if (!json.Has("smooths")) return;
  for (const auto& [name, smooth] : json["smooths"].Members()) {
    fit.smooths.push_back({name, smooth["effective_degrees_of_freedom"].Number(),
                           static_cast<int>(smooth["columns"].Count(kMaxCoefficients))});
  }
}

}  // namespace renewfit
