// Files that hold no table that can be read, and what to do about each.
#pragma once

#include <string>
#include <string_view>

namespace renewfit {

// Throws DataError, with the remedy, if `bytes` begin as a known format that is not read.
void RefuseForeignFormat(const std::string& path, std::string_view bytes);

// Throws DataError if `text` is no text. Its name may tell what it was meant to be.
void RefuseBinary(const std::string& path, std::string_view text);

}  // namespace renewfit
