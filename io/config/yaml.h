// YAML as a tree of settings, with none of yaml-cpp's own conversions.
#pragma once

#include <cstddef>
#include <memory>
#include <string_view>

#include "io/config/setting.h"

namespace renewfit {

inline constexpr size_t kMaxConfigBytes = size_t{4} << 20;
inline constexpr size_t kMaxConfigDepth = 16;
inline constexpr size_t kMaxConfigValues = 100'000;  // With aliases expanded.

// Reads UTF-8, UTF-16 or UTF-32 with any line end, expands aliases and applies merge keys. Throws
// ConfigError, naming the line, for bad syntax, a repeated key, a tag, a second document, curly
// quotes, and anything past the limits above.
Setting ParseYaml(std::string_view bytes, const std::shared_ptr<const SettingSource>& source);

}  // namespace renewfit
