#include "io/text/text.h"

#include <fmt/format.h>
#include <iconv.h>
#include <utf8proc.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <cstdlib>
#include <memory>

#include "engine/base/errors.h"
#include "engine/base/wording.h"

namespace renewfit {
namespace {

std::string BareName(const std::string& encoding) {
  std::string name = Folded(encoding);
  std::erase_if(name, [](char c) { return c == '-' || c == '_' || c == ' '; });
  return name;
}

bool IsUtf8Name(const std::string& encoding) {
  const std::string name = BareName(encoding);
  return name == "utf8" || name == "utf8sig";
}

using Converter = std::unique_ptr<void, int (*)(iconv_t)>;

// Null for an unknown encoding. Python's names, such as latin-1, are iconv's but for punctuation.
Converter OpenConverter(const std::string& encoding) {
  for (const std::string& name : {encoding, BareName(encoding)}) {
    iconv_t opened = iconv_open("UTF-8", name.c_str());
    if (reinterpret_cast<intptr_t>(opened) != -1) return {opened, iconv_close};
  }
  return {nullptr, iconv_close};
}

const utf8proc_uint8_t* Utf8Bytes(std::string_view text) {
  return reinterpret_cast<const utf8proc_uint8_t*>(text.data());
}

// The length of the character that `text` starts with, or 0 if that is not UTF-8.
size_t CharacterBytes(std::string_view text) {
  utf8proc_int32_t point = 0;
  return std::max<ssize_t>(utf8proc_iterate(Utf8Bytes(text), std::ssize(text), &point), 0);
}

bool StartsWithEscape(std::string_view bytes) {
  return bytes.size() >= 3 && (bytes.starts_with("\xEF\x9E") || bytes.starts_with("\xEF\x9F"));
}

std::string_view FromWindows1252(unsigned char byte) {
  static const auto table = [] {
    std::array<std::string, 256> characters;
    for (size_t i = 0; i < characters.size(); ++i) {
      const std::string one(1, static_cast<char>(i));
      const auto keep = [&](std::string_view part) { characters[i] += part; };
      if (Transcode(one, "WINDOWS-1252", keep) == 0) Transcode(one, "ISO-8859-1", keep);
    }
    return characters;
  }();
  return table[byte];
}

std::string MapUnicode(std::string_view text, int options) {
  utf8proc_uint8_t* mapped = nullptr;
  const ssize_t size = utf8proc_map(Utf8Bytes(text), std::ssize(text), &mapped,
                                    static_cast<utf8proc_option_t>(options));
  const std::unique_ptr<void, void (*)(void*)> owner(mapped, std::free);
  return size < 0 ? std::string(text) : std::string(reinterpret_cast<char*>(mapped), size);
}

}  // namespace

size_t Transcode(std::string_view bytes, const std::string& encoding,
                 const std::function<void(std::string_view)>& emit) {
  const Converter converter = OpenConverter(encoding);
  if (converter == nullptr) {
    throw ConfigError(fmt::format("data.encoding: {} is unknown; `iconv --list` gives the names",
                                  QuoteForMessage(encoding)));
  }
  char* in = const_cast<char*>(bytes.data());
  size_t left = bytes.size();
  std::array<char, 16384> part;
  for (bool more = left > 0; more;) {
    char* out = part.data();
    size_t room = part.size();
    more = iconv(converter.get(), &in, &left, &out, &room) == static_cast<size_t>(-1) &&
           errno == E2BIG;
    emit({part.data(), part.size() - room});
  }
  return bytes.size() - left;
}

EncodingKind KindOfEncoding(const std::string& encoding) {
  if (IsUtf8Name(encoding)) return EncodingKind::kUtf8;
  if (encoding.empty() || OpenConverter(encoding) == nullptr) return EncodingKind::kUnknown;
  // Letters, and the sequences by which UTF-7 and ISO 2022 shift to other characters.
  constexpr std::string_view kProbe =
      "ab+AGE-\x1B$B0!\x1B(B\x1B$)C\x0E"
      "0!\x0F";
  std::string text;
  Transcode(kProbe, encoding, [&](std::string_view part) { text += part; });
  return text == kProbe ? EncodingKind::kExtendsAscii : EncodingKind::kOther;
}

bool IsAscii(std::string_view bytes) {
  return std::all_of(bytes.begin(), bytes.end(), [](unsigned char c) { return c < 0x80; });
}

bool IsUtf8(std::string_view bytes) {
  while (!bytes.empty()) {
    const size_t size = CharacterBytes(bytes);
    if (size == 0) return false;
    bytes.remove_prefix(size);
  }
  return true;
}

std::string DecodeText(std::string_view bytes, const std::string& encoding, bool* guessed) {
  if (IsAscii(bytes)) return std::string(bytes);
  std::string text;
  if (!encoding.empty() && !IsUtf8Name(encoding)) {
    bytes.remove_prefix(Transcode(bytes, encoding, [&](std::string_view part) { text += part; }));
  }
  while (!bytes.empty()) {
    const size_t size = CharacterBytes(bytes);
    if (size == 0 && guessed != nullptr) *guessed = true;
    text += size == 0 ? FromWindows1252(bytes[0]) : bytes.substr(0, size);
    bytes.remove_prefix(std::max<size_t>(size, 1));
  }
  constexpr std::string_view kByteOrderMark = "\uFEFF";
  return text.starts_with(kByteOrderMark) ? text.substr(kByteOrderMark.size()) : text;
}

std::string GuessedEncodingWarning(std::string_view file) {
  return fmt::format(
      "{} is not UTF-8 and was read as Windows-1252; set data.encoding if it has another encoding",
      file);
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

std::string Composed(std::string_view text) {
  return IsAscii(text) ? std::string(text) : MapUnicode(text, UTF8PROC_STABLE | UTF8PROC_COMPOSE);
}

std::string Folded(std::string_view text) {
  if (!IsAscii(text)) return MapUnicode(text, UTF8PROC_COMPOSE | UTF8PROC_CASEFOLD);
  std::string lower(text);
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lower;
}

std::string QuoteForMessage(std::string_view text) {
  return QuoteLabel(Printable(DecodeText(text)));
}

std::string Printable(std::string_view text) {
  std::string shown;
  while (!text.empty()) {
    const auto byte = static_cast<unsigned char>(text[0]);
    const size_t size = CharacterBytes(text);
    const bool control = byte < 0x20 || byte == 0x7F ||
                         (size == 2 && byte == 0xC2 && static_cast<unsigned char>(text[1]) < 0xA0);
    const bool plain = size > 0 && !control;
    shown += plain ? std::string(text.substr(0, size)) : fmt::format("\\x{:02x}", byte);
    text.remove_prefix(plain ? size : 1);
  }
  return shown;
}

}  // namespace renewfit
