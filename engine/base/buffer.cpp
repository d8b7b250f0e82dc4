#include "engine/base/buffer.h"

#include <fmt/format.h>
#include <sys/mman.h>

#include <algorithm>

#include "engine/base/errors.h"

namespace renewfit {

std::shared_ptr<void> AllocateBytes(size_t bytes) {
  bytes = std::max<size_t>(bytes, 1);
  void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) {
    throw DataError(fmt::format("not enough memory for an array of {} MB", bytes >> 20));
  }
  // Faulting in small pages costs more than a pass over them.
  madvise(memory, bytes, MADV_HUGEPAGE);
  return {memory, [bytes](void* start) { munmap(start, bytes); }};
}

}  // namespace renewfit
