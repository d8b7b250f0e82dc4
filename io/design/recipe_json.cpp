#include "io/design/recipe_json.h"

#include <fmt/format.h>

#include <cmath>
#include <nlohmann/json.hpp>
#include <set>

#include "engine/base/errors.h"

namespace renewfit {
namespace {

using RecipeJson = nlohmann::ordered_json;

// JSON text is UTF-8, so any other label is stored as an array of its bytes.
RecipeJson LabelToJson(const std::string& label) {
  const RecipeJson text = label;
  const auto dump = [&](RecipeJson::error_handler_t handler) {
    return text.dump(-1, ' ', false, handler);
  };
  if (dump(RecipeJson::error_handler_t::ignore) == dump(RecipeJson::error_handler_t::replace)) {
    return label;
  }
  return std::vector<uint8_t>(label.begin(), label.end());
}

// JSON has no infinity, and the breaks of cut() may.
RecipeJson NumberToJson(double number) {
  if (std::isinf(number)) return number > 0 ? "Inf" : "-Inf";
  return number;
}

template <typename T, typename Write>
RecipeJson ListToJson(const std::vector<T>& items, Write write) {
  RecipeJson list = RecipeJson::array();
  for (const T& item : items) list.push_back(write(item));
  return list;
}

RecipeJson VariableToJson(const VariableRecipe& variable) {
  RecipeJson json;
  json["label"] = LabelToJson(variable.label);
  if (!variable.levels.empty()) json["levels"] = ListToJson(variable.levels, LabelToJson);
  if (variable.numeric_levels) json["numeric_levels"] = true;
  if (!variable.knots.empty()) json["knots"] = ListToJson(variable.knots, NumberToJson);
  if (!variable.centers.empty()) json["centers"] = ListToJson(variable.centers, NumberToJson);
  if (!variable.scales.empty()) json["scales"] = ListToJson(variable.scales, NumberToJson);
  return json;
}

RecipeJson CellToJson(const CellWithoutEvents& cell) {
  RecipeJson json;
  json["parameter"] = LabelToJson(cell.parameter);
  json["variables"] = ListToJson(cell.variables, LabelToJson);
  json["levels"] = ListToJson(cell.levels, LabelToJson);
  return json;
}

// A value, with its path for messages.
struct RecipeNode {
  const RecipeJson& json;
  std::string path;

  [[noreturn]] void Refuse(std::string_view rule) const {
    throw ConfigError(fmt::format("the saved design is damaged: {} must {}", path, rule));
  }

  bool Has(const char* key) const { return json.is_object() && json.contains(key); }

  RecipeNode At(const char* key) const {
    if (!Has(key)) Refuse(fmt::format("be an object with the key '{}'", key));
    return {json[key], fmt::format("{}.{}", path, key)};
  }

  template <typename T>
  std::vector<T> List(T (*read)(const RecipeNode&)) const {
    if (!json.is_array()) Refuse("be a list");
    std::vector<T> items;
    for (const RecipeJson& item : json) {
      items.push_back(read({item, fmt::format("{}[{}]", path, items.size())}));
    }
    return items;
  }
};

char ByteFromJson(const RecipeNode& node) {
  if (!node.json.is_number_unsigned() || node.json.get<uint64_t>() > UINT8_MAX) {
    node.Refuse("be a byte");
  }
  return static_cast<char>(node.json.get<uint8_t>());
}

std::string LabelFromJson(const RecipeNode& node) {
  if (node.json.is_string()) return node.json.get<std::string>();
  if (!node.json.is_array()) node.Refuse("be text");
  const std::vector<char> bytes = node.List(ByteFromJson);
  return {bytes.begin(), bytes.end()};
}

double NumberFromJson(const RecipeNode& node) {
  if (node.json == "Inf") return INFINITY;
  if (node.json == "-Inf") return -INFINITY;
  if (!node.json.is_number()) node.Refuse("be a number");
  return node.json.get<double>();
}

VariableRecipe VariableFromJson(const RecipeNode& node) {
  VariableRecipe variable{LabelFromJson(node.At("label"))};
  if (node.Has("levels")) variable.levels = node.At("levels").List(LabelFromJson);
  if (std::set(variable.levels.begin(), variable.levels.end()).size() != variable.levels.size()) {
    node.At("levels").Refuse("all differ");
  }
  if (node.Has("numeric_levels")) {
    const RecipeNode flag = node.At("numeric_levels");
    if (!flag.json.is_boolean()) flag.Refuse("be true or false");
    variable.numeric_levels = flag.json.get<bool>();
  }
  if (node.Has("knots")) variable.knots = node.At("knots").List(NumberFromJson);
  if (node.Has("centers")) variable.centers = node.At("centers").List(NumberFromJson);
  if (node.Has("scales")) variable.scales = node.At("scales").List(NumberFromJson);
  return variable;
}

CellWithoutEvents CellFromJson(const RecipeNode& node) {
  CellWithoutEvents cell;
  cell.parameter = LabelFromJson(node.At("parameter"));
  cell.variables = node.At("variables").List(LabelFromJson);
  cell.levels = node.At("levels").List(LabelFromJson);
  if (cell.levels.size() != cell.variables.size()) node.Refuse("have a level for each variable");
  return cell;
}

}  // namespace

nlohmann::ordered_json RecipeToJson(const Recipe& recipe) {
  RecipeJson json;
  json["dot_columns"] = ListToJson(recipe.dot_columns, LabelToJson);
  json["variables"] = ListToJson(recipe.variables, VariableToJson);
  json["without_events"] = ListToJson(recipe.without_events, CellToJson);
  return json;
}

Recipe RecipeFromJson(const nlohmann::ordered_json& json) {
  const RecipeNode root{json, "design"};
  Recipe recipe;
  recipe.dot_columns = root.At("dot_columns").List(LabelFromJson);
  recipe.variables = root.At("variables").List(VariableFromJson);
  recipe.without_events = root.At("without_events").List(CellFromJson);
  return recipe;
}

}  // namespace renewfit
