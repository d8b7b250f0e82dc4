#include "io/design/recipe_json.h"

#include <gmock/gmock.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "engine/base/errors.h"
#include "tests/support/small_tables.h"

namespace renewfit::test {
namespace {

using nlohmann::ordered_json;

Recipe OfEveryKind() {
  Recipe recipe{.dot_columns = {"a", "b c"}};
  recipe.variables.push_back({.label = "a", .levels = {"Li\xE8ge", "Liège", "", "=\"1\"\n"}});
  recipe.variables.push_back({.label = "C(k)", .levels = {"1"}, .numeric_levels = true});
  recipe.variables.push_back({.label = "cut", .knots = {-INFINITY, 0.1 + 0.2, INFINITY}});
  recipe.variables.push_back({.label = "poly", .centers = {1e9 / 7}, .scales = {1e-300}});
  recipe.without_events.push_back({"scale", {"a", "C(k)"}, {"Li\xE8ge", "1"}});
  return recipe;
}

TEST(RecipeJson, ComesBackExactly) {
  EXPECT_EQ(RecipeFromJson(ordered_json::parse(RecipeToJson(OfEveryKind()).dump())), OfEveryKind());
  EXPECT_EQ(RecipeFromJson(RecipeToJson({})), Recipe());
}

TEST(RecipeJson, DamageAnywhereIsAConfigError) {
  const ordered_json good = RecipeToJson(OfEveryKind());
  const ordered_json leaves = good.flatten();
  for (const auto& leaf : leaves.items()) {
    for (ordered_json::json_pointer at(leaf.key()); !at.empty(); at = at.parent_pointer()) {
      for (const ordered_json& wrong : {ordered_json(), ordered_json::object()}) {
        ordered_json damaged = good;
        damaged[at] = wrong;
        EXPECT_THROW(RecipeFromJson(damaged), ConfigError) << at.to_string();
      }
    }
  }
}

TEST(RecipeJson, NamesTheDamagedKey) {
  ordered_json json = RecipeToJson(OfEveryKind());
  json["variables"][1]["levels"].push_back("1");
  EXPECT_EQ(MessageOf<ConfigError>([&] { RecipeFromJson(json); }),
            "the saved design is damaged: design.variables[1].levels must all differ");
}

}  // namespace
}  // namespace renewfit::test
