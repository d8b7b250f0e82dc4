// The stored form of a recipe, as part of a model file.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include "engine/design/recipe.h"

namespace renewfit {

// Numbers and labels come back exactly, labels that are not UTF-8 included.
nlohmann::ordered_json RecipeToJson(const Recipe& recipe);

// Throws ConfigError, naming the key, for a value that is absent or of the wrong kind. ApplyRecipe
// checks the rest against the formulas.
Recipe RecipeFromJson(const nlohmann::ordered_json& json);

}  // namespace renewfit
