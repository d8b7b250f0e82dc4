#include "engine/base/memory.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <map>
#include <mutex>

#include "engine/base/errors.h"

namespace renewfit {
namespace {

struct Mappings {
  std::mutex mutex;
  std::map<void*, size_t> lengths;
  std::atomic<size_t> bytes = 0;
};

Mappings& FileMappings() {
  static auto* const mappings = new Mappings;  // Outlives every static array.
  return *mappings;
}

std::atomic<size_t> chosen_limit = 0;

size_t PageBytes() {
  static const auto bytes = static_cast<size_t>(sysconf(_SC_PAGESIZE));
  return bytes;
}

size_t ResidentBytes() {
  static const int statm = open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
  std::array<char, 128> text{};
  if (pread(statm, text.data(), text.size() - 1, 0) <= 0) return 0;
  const char* second = std::strchr(text.data(), ' ');
  return second == nullptr ? 0 : std::strtoull(second, nullptr, 10) * PageBytes();
}

// One touch can map a whole 2 MB folio, in every column and on every thread, so relief has to
// start well below the limit.
bool NearLimit() { return ResidentBytes() > MemoryLimit() / 2; }

}  // namespace

void SetMemoryLimit(size_t bytes) { chosen_limit = bytes; }

size_t MemoryLimit() {
  static const size_t machine = static_cast<size_t>(sysconf(_SC_PHYS_PAGES)) * PageBytes();
  const size_t chosen = chosen_limit;
  return chosen == 0 ? machine : chosen;
}

void RelieveMemory() {
  Mappings& mappings = FileMappings();
  if (chosen_limit == 0 || mappings.bytes == 0 || !NearLimit()) return;
  // Other threads wait here, since they would add pages as fast as these are dropped.
  const std::lock_guard lock(mappings.mutex);
  if (!NearLimit()) return;
  for (const auto& [start, length] : mappings.lengths) madvise(start, length, MADV_DONTNEED);
}

void CountPassedBytes(size_t bytes) {
  thread_local size_t passed = 0;
  passed += std::min(bytes, kReliefBytes);
  if (passed < kReliefBytes) return;
  passed = 0;
  RelieveMemory();
}

void RequireMemory(size_t bytes, std::string_view what) {
  if (bytes <= MemoryLimit()) return;
  throw DataError(fmt::format("{} would need {} MB of memory, and {} MB are at hand", what,
                              bytes >> 20, MemoryLimit() >> 20));
}

std::shared_ptr<void> MapFile(int descriptor, size_t offset, size_t bytes, bool writable) {
  const size_t lead = offset % PageBytes();
  const size_t length = std::max<size_t>(lead + bytes, 1);
  void* start = mmap(nullptr, length, writable ? PROT_READ | PROT_WRITE : PROT_READ, MAP_SHARED,
                     descriptor, static_cast<off_t>(offset - lead));
  if (start == MAP_FAILED) {
    throw DataError(fmt::format("cannot map {} MB: {}", bytes >> 20, std::strerror(errno)));
  }
  // A file that is read into huge pages takes one fault where it would take hundreds.
  if (!writable) madvise(start, length, MADV_HUGEPAGE);
  Mappings& mappings = FileMappings();
  {
    const std::lock_guard lock(mappings.mutex);
    mappings.lengths[start] = length;
    mappings.bytes += length;
  }
  return {static_cast<char*>(start) + lead, [&mappings, start, length](void*) {
            const std::lock_guard lock(mappings.mutex);
            mappings.lengths.erase(start);
            mappings.bytes -= length;
            munmap(start, length);
          }};
}

}  // namespace renewfit
