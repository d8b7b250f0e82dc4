#include "io/config/setting.h"

#include <fmt/format.h>

#include <utility>

#include "engine/base/errors.h"

namespace renewfit {

Setting Setting::Text(std::string text) {
  return {.kind = Kind::kScalar, .text = std::move(text), .quoted = true};
}

Setting Setting::Literal(std::string text) {
  return {.kind = Kind::kScalar, .text = std::move(text)};
}

const Setting* Setting::Find(std::string_view name) const {
  for (const Setting& child : children) {
    if (child.key == name) return &child;
  }
  return nullptr;
}

Setting& Setting::Entry(std::string_view name) {
  if (kind == Kind::kNull) kind = Kind::kMap;
  for (Setting& child : children) {
    if (child.key == name) return child;
  }
  return children.emplace_back(Setting{.key = std::string(name)});
}

void Setting::Set(std::string_view name, Setting value) {
  value.key = name;
  Entry(name) = std::move(value);
}

void Setting::Refuse(std::string_view message) const {
  if (!source) throw ConfigError(std::string(message));
  if (line == 0) throw ConfigError(fmt::format("{}: {}", source->name, message));
  throw ConfigError(fmt::format("{}, line {}: {}", source->name, line, message));
}

}  // namespace renewfit
