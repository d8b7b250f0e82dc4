// Cheap evidence that an input, or the rows taken from it, are still the same.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

#include "engine/frame/build.h"

namespace renewfit {

// Differs after any change of size or modification time, and after any change of content in a
// file of up to 1 MiB. Of a larger file it hashes 256 evenly spaced blocks of 4 KiB, the first and
// last included, so it misses an edit between them that keeps the size and restores the time.
struct Fingerprint {
  std::string path;  // Absolute.
  uint64_t bytes = 0;
  std::string modified;  // In UTC, to the nanosecond.
  std::string sample_hash;

  bool operator==(const Fingerprint&) const = default;
};

// Throws DataError when the file cannot be read. A pipe is not read, and has only its path.
Fingerprint TakeFingerprint(const std::filesystem::path& file);

// XXH3, as 16 hexadecimal digits.
std::string HashBytes(std::string_view bytes);

// A hash of the position, count and weight of every used row on all ranks, which does not depend
// on how ranks and threads share them. `rows_before` is Table::rows_before.
std::string HashUsedRows(const BuiltFrame& built, size_t rows_before);

}  // namespace renewfit
