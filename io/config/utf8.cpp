#include "io/config/utf8.h"

#include <algorithm>

namespace renewfit {
namespace {

// The length of the character at the front, or 0 where none is well formed.
size_t CharacterBytes(std::string_view bytes) {
  const unsigned char lead = bytes[0];
  if (lead < 0x80) return 1;
  const size_t size = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (lead < 0xC2 || lead > 0xF4 || size > bytes.size()) return 0;
  char32_t code = lead & (0x7F >> size);
  for (const unsigned char next : bytes.substr(1, size - 1)) {
    if ((next & 0xC0) != 0x80) return 0;
    code = code << 6 | (next & 0x3F);
  }
  const bool overlong = code < (size == 2 ? 0x80U : size == 3 ? 0x800U : 0x10000U);
  return overlong || (code >= 0xD800 && code <= 0xDFFF) || code > 0x10FFFF ? 0 : size;
}

bool StartsWithEscape(std::string_view bytes) {
  return bytes.size() >= 3 && (bytes.starts_with("\xEF\x9E") || bytes.starts_with("\xEF\x9F"));
}

}  // namespace

bool IsUtf8(std::string_view bytes) {
  while (!bytes.empty()) {
    const size_t size = CharacterBytes(bytes);
    if (size == 0) return false;
    bytes.remove_prefix(size);
  }
  return true;
}

std::string EscapeStrayBytes(std::string_view bytes) {
  std::string text;
  while (!bytes.empty()) {
    const size_t size = StartsWithEscape(bytes) ? 0 : CharacterBytes(bytes);
    const unsigned char byte = bytes[0];
    text += bytes.substr(0, size);
    if (size == 0) {
      text += {'\xEF', static_cast<char>(0x9C | byte >> 6), static_cast<char>(byte & 0xBF)};
    }
    bytes.remove_prefix(std::max<size_t>(size, 1));
  }
  return text;
}

std::string UnescapeStrayBytes(std::string_view text) {
  std::string bytes;
  while (!text.empty()) {
    const bool escape = StartsWithEscape(text);
    bytes += escape ? static_cast<char>((text[1] & 3) << 6 | (text[2] & 0x3F)) : text[0];
    text.remove_prefix(escape ? 3 : 1);
  }
  return bytes;
}

}  // namespace renewfit
