#include "cli/job/allowance.h"

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/task_arena.h>

#include "engine/base/memory.h"
#include "io/system/resources.h"

namespace renewfit {

void RunWithin(std::optional<int> threads, std::optional<size_t> memory_limit,
               const Collective& ranks, const std::function<void()>& work) {
  const NodeShare share = FindNodeShare(ranks);
  SetMemoryLimit(memory_limit ? *memory_limit : AvailableMemory("/", share));
  const int count = threads ? *threads : AvailableCpus("/", share);
  // The control sizes the pool of workers, and the arena lets all of them in.
  const tbb::global_control pool(tbb::global_control::max_allowed_parallelism, count);
  tbb::task_arena(count).execute(work);
}

int ThreadCount() { return tbb::this_task_arena::max_concurrency(); }

}  // namespace renewfit
