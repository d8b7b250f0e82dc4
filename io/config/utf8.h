// Labels are bytes, but JSON and its readers need UTF-8.
#pragma once

#include <string>
#include <string_view>

namespace renewfit {

bool IsUtf8(std::string_view bytes);

// Valid UTF-8 from any bytes: a stray byte b becomes the private-use character U+F700 + b, and so
// does each byte of such a character. UnescapeStrayBytes gives the same bytes back.
std::string EscapeStrayBytes(std::string_view bytes);
std::string UnescapeStrayBytes(std::string_view text);

}  // namespace renewfit
