#include "engine/formula/labels.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>

namespace renewfit {

std::string FormatLikeR(double value) {
  if (std::isnan(value)) return "NaN";
  if (std::isinf(value)) return value > 0 ? "Inf" : "-Inf";
  if (value == 0) return "0";
  const std::string full = fmt::format("{:.14e}", std::abs(value));
  const size_t e = full.find('e');
  const int decimals = std::max(static_cast<int>(full.find_last_not_of('0', e - 1)) - 1, 0);
  const int exponent = std::stoi(full.substr(e + 1));
  const std::string scientific = fmt::format("{:.{}e}", value, decimals);
  const std::string fixed = fmt::format("{:.{}f}", value, std::max(decimals - exponent, 0));
  return fixed.size() <= scientific.size() ? fixed : scientific;
}

std::string NumberLabel(double value) {
  const bool whole = value == std::floor(value) && std::abs(value) < 0x1p63;
  return whole ? std::to_string(static_cast<int64_t>(value)) : FormatLikeR(value);
}

std::optional<double> LabelNumber(std::string_view label) {
  if (IsLogicalLabel(label)) return LowerCaseLabel(label) == "true" ? 1 : 0;
  double value = 0;
  const char* end = label.data() + label.size();
  const auto [stop, error] = std::from_chars(label.data(), end, value);
  if (error != std::errc() || stop != end || std::isnan(value)) return std::nullopt;
  return value;
}

bool IsLogicalLabel(std::string_view label) {
  const std::string lower = LowerCaseLabel(label.substr(0, 6));
  return lower == "true" || lower == "false";
}

std::string LowerCaseLabel(std::string_view label) {
  std::string lower(label);
  for (char& c : lower) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return lower;
}

std::string QuoteLabel(std::string_view label) {
  constexpr size_t kLongest = 80;
  size_t size = std::min(label.size(), kLongest);
  while (size > 0 && size < label.size() && (label[size] & 0xC0) == 0x80) --size;  // UTF-8
  std::string shown(label.substr(0, size));
  std::ranges::replace_if(
      shown, [](unsigned char c) { return c < ' '; }, ' ');
  return fmt::format("'{}{}'", shown, size < label.size() ? "..." : "");
}

}  // namespace renewfit
