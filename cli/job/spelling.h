// Headers whose letter case differs from the config's.
#pragma once

#include <string>
#include <vector>

#include "io/config/config.h"

namespace renewfit {

// `columns`, with each that the config names only in another letter case spelled the config's way.
// Throws ConfigError for a formula or filter that does not parse.
std::vector<std::string> SpellAsInConfig(std::vector<std::string> columns, const Config& config);

}  // namespace renewfit
