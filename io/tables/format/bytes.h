// The bytes of an input file.
#pragma once

#include <memory>
#include <string>
#include <string_view>

namespace renewfit {

struct FileBytes {
  std::shared_ptr<const void> owner;
  std::string_view bytes;
};

// Throws DataError with the words for errno.
[[noreturn]] void CannotReadInput(const std::string& path);

// In bytes. Throws DataError unless it is a regular file with some content.
size_t InputSize(const std::string& path);

FileBytes MapInput(const std::string& path);

// Whether the bytes begin with more control characters than any table of text has.
bool LooksBinary(std::string_view bytes);

}  // namespace renewfit
