#include "io/results/json.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <boost/beast/core/detail/base64.hpp>
#include <cmath>
#include <cstring>
#include <nlohmann/json.hpp>

#include "engine/base/errors.h"
#include "io/system/files.h"
#include "io/text/text.h"

namespace renewfit {
namespace {

static_assert(std::endian::native == std::endian::little);

namespace base64 = boost::beast::detail::base64;

void RewriteText(Json& json, std::string (*rewrite)(std::string_view)) {
  if (json.is_string()) {
    // Neither rewriting changes ASCII, of which a covariance can be a hundred megabytes.
    if (const auto& text = json.get_ref<const std::string&>(); !IsAscii(text)) json = rewrite(text);
  } else if (json.is_array()) {
    for (Json& item : json) RewriteText(item, rewrite);
  } else if (json.is_object()) {
    Json::object_t members;
    for (auto& [name, value] : json.get_ref<Json::object_t&>()) {
      RewriteText(value, rewrite);
      members.emplace_back(rewrite(name), std::move(value));
    }
    json = std::move(members);
  }
}

// The parser does not recurse, but copying and walking its result do.
void CheckJsonNesting(std::string_view text) {
  constexpr int kDeepest = 32;
  int depth = 0;
  bool in_text = false;
  for (size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (c == '\\') ++i;
    if (c == '"') in_text = !in_text;
    if (in_text) continue;
    if (c == ']' || c == '}') --depth;
    if ((c == '[' || c == '{') && ++depth > kDeepest) throw ConfigError("it is nested too deeply");
  }
}

}  // namespace

std::string FormatJson(Json json) {
  RewriteText(json, EscapeStrayBytes);
  return std::move(json.dump(2) += '\n');
}

Json ParseJson(std::string_view text) {
  CheckJsonNesting(text);
  Json json = Json::parse(text, nullptr, /*allow_exceptions=*/false);
  if (json.is_discarded()) throw ConfigError("it is not complete, valid JSON");
  RewriteText(json, UnescapeStrayBytes);
  return json;
}

Json ReadJson(const std::filesystem::path& file) {
  return ParseJson(ReadSmallFile(file, "file", kMaxJsonBytes));
}

Json SettingToJson(const Setting& setting) {
  if (setting.kind == Setting::Kind::kNull) return nullptr;
  if (setting.kind == Setting::Kind::kScalar) {
    return setting.quoted ? Json(setting.text) : ParseJson(setting.text);
  }
  Json json = setting.kind == Setting::Kind::kList ? Json::array() : Json::object();
  for (const Setting& child : setting.children) {
    (json.is_array() ? json.emplace_back() : json[child.key]) = SettingToJson(child);
  }
  return json;
}

Json PackSymmetric(std::span<const double> matrix, size_t order) {
  if (matrix.empty()) return nullptr;
  std::string bytes;
  for (size_t row = 0; row < order; ++row) {
    bytes.append(reinterpret_cast<const char*>(&matrix[row * order]), (row + 1) * sizeof(double));
  }
  std::string text(base64::encoded_size(bytes.size()), '\0');
  base64::encode(text.data(), bytes.data(), bytes.size());
  return text;
}

void JsonField::Refuse(std::string_view expected) const {
  throw ConfigError(
      fmt::format("{} must be {}", key_.empty() ? "it" : QuoteForMessage(key_), expected));
}

bool JsonField::Has(const std::string& name) const {
  return json_->contains(name) && !json_->at(name).is_null();
}

JsonField JsonField::operator[](const std::string& name) const {
  if (!json_->is_object()) Refuse("an object");
  const std::string key = key_.empty() ? name : key_ + "." + name;
  if (!json_->contains(name)) throw ConfigError(fmt::format("it lacks '{}'", key));
  return JsonField(json_->at(name), key);
}

std::vector<JsonField> JsonField::Items() const {
  if (!json_->is_array()) Refuse("a list");
  std::vector<JsonField> items;
  for (const Json& item : *json_) {
    items.emplace_back(item, fmt::format("{}[{}]", key_, items.size()));
  }
  return items;
}

std::vector<std::pair<std::string, JsonField>> JsonField::Members() const {
  if (!json_->is_object()) Refuse("an object");
  std::vector<std::pair<std::string, JsonField>> members;
  for (const auto& [name, value] : json_->get_ref<const Json::object_t&>()) {
    members.emplace_back(name, JsonField(value, key_ + "." + name));
  }
  return members;
}

bool JsonField::Flag() const {
  if (!json_->is_boolean()) Refuse("true or false");
  return json_->get<bool>();
}

double JsonField::Number() const {
  if (!json_->is_number()) Refuse("a number");
  return json_->get<double>();
}

double JsonField::NumberOrNan() const { return json_->is_null() ? NAN : Number(); }

uint64_t JsonField::Count(uint64_t most) const {
  if (!json_->is_number_unsigned() || json_->get<uint64_t>() > most) {
    Refuse(fmt::format("a whole number from 0 to {}", most));
  }
  return json_->get<uint64_t>();
}

const std::string& JsonField::Text() const {
  if (!json_->is_string()) Refuse("text");
  return json_->get_ref<const std::string&>();
}

std::vector<std::string> JsonField::Texts() const { return List(&JsonField::Text); }

size_t JsonField::Choice(std::span<const std::string> names) const {
  const auto found = std::ranges::find(names, Text());
  if (found == names.end()) Refuse(fmt::format("one of {}", fmt::join(names, ", ")));
  return found - names.begin();
}

Setting JsonField::AsSetting() const {
  if (json_->is_null()) return {};
  if (json_->is_string()) return Setting::Text(Text());
  if (json_->is_primitive()) return Setting::Literal(json_->dump());
  Setting setting{.kind = json_->is_array() ? Setting::Kind::kList : Setting::Kind::kMap};
  for (const auto& item : json_->items()) {
    setting.children.push_back(JsonField(item.value()).AsSetting());
    if (json_->is_object()) setting.children.back().key = item.key();
  }
  return setting;
}

std::vector<double> JsonField::Symmetric(size_t order) const {
  if (json_->is_null()) return {};
  // Decoding stops at the first character that is not a digit. Text without padding gives up to
  // two bytes more than decoded_size allows for.
  const std::string& text = Text();
  std::string bytes(base64::decoded_size(text.size()) + 2, '\0');
  bytes.resize(base64::decode(bytes.data(), text.data(), text.size()).first);
  if (bytes.size() != order * (order + 1) / 2 * sizeof(double)) {
    Refuse(fmt::format("the lower triangle of a matrix of order {}, in base64", order));
  }
  std::vector<double> matrix(order * order);
  const char* next = bytes.data();
  for (size_t row = 0; row < order; ++row) {
    for (size_t column = 0; column <= row; ++column, next += sizeof(double)) {
      std::memcpy(&matrix[row * order + column], next, sizeof(double));
      matrix[column * order + row] = matrix[row * order + column];
    }
  }
  return matrix;
}

}  // namespace renewfit
