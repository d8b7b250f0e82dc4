#include "io/tables/format/bytes.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "engine/base/descriptor.h"
#include "engine/base/errors.h"
#include "engine/base/memory.h"

namespace renewfit {

void CannotReadInput(const std::string& path) {
  throw DataError(fmt::format("cannot read {}: {}", path, std::strerror(errno)));
}

size_t InputSize(const std::string& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) CannotReadInput(path);
  if (!S_ISREG(status.st_mode)) {
    throw DataError(fmt::format("{} is a pipe or a device; save the table to a file first", path));
  }
  if (status.st_size == 0) throw DataError(fmt::format("{} is empty", path));
  return status.st_size;
}

FileBytes MapInput(const std::string& path) {
  const size_t size = InputSize(path);
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file.valid()) CannotReadInput(path);
  const std::shared_ptr<void> mapped = MapFile(file.get(), 0, size, false);
  return {mapped, {static_cast<const char*>(mapped.get()), size}};
}

bool LooksBinary(std::string_view bytes) {
  bytes = bytes.substr(0, 1024);
  // Hive parts its cells with the byte 1, and others with those from 0x1A on.
  const auto odd = std::ranges::count_if(bytes, [](unsigned char c) {
    return c < 0x1A && c > 1 && c != '\t' && c != '\n' && c != '\r';
  });
  // Zeros may pad the cells of a text, but not the names in its first line.
  const std::string_view line = bytes.substr(0, bytes.find_first_of("\r\n"));
  return 40 * static_cast<size_t>(odd) > bytes.size() || line.find('\0') != std::string_view::npos;
}

}  // namespace renewfit
