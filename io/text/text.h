// Names and labels as text: their encodings, and when two of them are the same.
#pragma once

#include <functional>
#include <string>
#include <string_view>

namespace renewfit {

enum class EncodingKind {
  kUnknown,
  kUtf8,
  kExtendsAscii,  // Text without high bytes is ASCII, as in Latin-1 or Shift JIS.
  kOther          // Such as UTF-16 or EBCDIC.
};

// Encodings go by iconv's names, or by Python's where those differ only in punctuation.
EncodingKind KindOfEncoding(const std::string& encoding);

// Converts `bytes` to UTF-8, which `emit` gets in parts. Returns how many bytes were valid. Throws
// ConfigError for an unknown encoding.
size_t Transcode(std::string_view bytes, const std::string& encoding,
                 const std::function<void(std::string_view)>& emit);

bool IsAscii(std::string_view bytes);
bool IsUtf8(std::string_view bytes);

// UTF-8 without a byte-order mark, from `bytes` in an `encoding` that extends ASCII. Without one,
// whatever is not UTF-8 is taken as Windows-1252, and then `guessed` is set.
std::string DecodeText(std::string_view bytes, const std::string& encoding = "",
                       bool* guessed = nullptr);
std::string GuessedEncodingWarning(std::string_view file);

// Valid UTF-8, as JSON needs, from any bytes: a stray byte b becomes the private-use character
// U+F700 + b, and so does each byte of such a character. UnescapeStrayBytes gives the bytes back.
std::string EscapeStrayBytes(std::string_view bytes);
std::string UnescapeStrayBytes(std::string_view text);

// With accents joined to their letters (NFC), as every system but macOS writes them.
std::string Composed(std::string_view text);
// Equal for texts that differ only in letter case.
std::string Folded(std::string_view text);

// In quotes, on one line and cut to a length that suits a message.
std::string QuoteForMessage(std::string_view text);
// With control characters, and bytes that are not UTF-8, spelled out.
std::string Printable(std::string_view text);

}  // namespace renewfit
