// The threads and memory that a command may use.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>

namespace renewfit {

// Runs `work` on exactly `threads` threads, even beyond the number of cores, and under the memory
// limit. Either one, when absent, is what the system allows (io/system/resources.h).
void RunWithin(std::optional<int> threads, std::optional<size_t> memory_limit,
               const std::function<void()>& work);

// Within such work, the number of threads.
int ThreadCount();

}  // namespace renewfit
