// What the scheduler and the kernel allow this process.
#pragma once

#include <cstddef>
#include <filesystem>

namespace renewfit {

// `root` is where /proc and /sys are found. Both functions read cgroups of version 1 and 2, the
// process's own and those above it.

// The least of the affinity mask, the cgroup's quota (rounded up) and Slurm's CPUs per task.
int AvailableCpus(const std::filesystem::path& root = "/");

// In bytes: the least of the machine's memory, the cgroup's limit and Slurm's allocation.
size_t AvailableMemory(const std::filesystem::path& root = "/");

}  // namespace renewfit
