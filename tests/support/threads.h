// Runs work on a given number of threads, however many cores the machine has.
#pragma once

#include <tbb/global_control.h>
#include <tbb/task_arena.h>

namespace renewfit::test {

template <typename Work>
auto OnThreads(int threads, const Work& work) {
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, threads);
  return tbb::task_arena(threads).execute(work);
}

}  // namespace renewfit::test
