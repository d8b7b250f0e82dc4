// Keyword arguments as a config.
#pragma once

#include <span>
#include <string>

#include "io/results/json.h"
#include "job/spec.h"

namespace renewfit::bridge {

// A keyword is a key of the config, with or without its section, or a whole section. Null is the
// default, and data.path is no keyword. Throws ConfigError for an unknown keyword, and as
// ConfigFromSettings does.
JobSpec SpecOfKeywords(const JsonField& keywords);

// The same for a use that has no formula, and takes only the keys that start with one of `allowed`.
JobSpec SpecOfKeywords(const JsonField& keywords, std::span<const std::string> allowed);

// The keys that differ from their defaults, as YAML. Paths within `folder` are relative to it.
std::string FormatJob(const JobSpec& spec, const std::filesystem::path& folder);

}  // namespace renewfit::bridge
