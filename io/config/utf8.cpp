#include "io/config/utf8.h"

#include <utf8proc.h>

#include <algorithm>

namespace renewfit {
namespace {

// The length of the character at the front, or 0 where none is well formed.
size_t CharacterBytes(std::string_view bytes) {
  utf8proc_int32_t point = 0;
  const auto* first = reinterpret_cast<const utf8proc_uint8_t*>(bytes.data());
  return std::max<ssize_t>(utf8proc_iterate(first, std::ssize(bytes), &point), 0);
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
