// What the scheduler and the kernel allow this process.
#pragma once

#include <cmath>
#include <cstddef>
#include <filesystem>

#include "engine/base/collective.h"

namespace renewfit {

// A rank's share of its node.
struct NodeShare {
  int ranks = 1;           // On the node. They share its memory and any quota equally.
  double cpus = INFINITY;  // Its affinity mask, with each CPU divided among the ranks that have it.
};

// A collective call.
NodeShare FindNodeShare(const Collective& ranks);

// `root` is where /proc and /sys are found. Both functions read cgroups of version 1 and 2, the
// process's own and those above it.

// The least of the affinity mask, the cgroup's quota (rounded up) and Slurm's CPUs per task.
int AvailableCpus(const std::filesystem::path& root = "/", const NodeShare& share = {});

// In bytes: the least of the machine's memory, the cgroup's limit and Slurm's allocation.
size_t AvailableMemory(const std::filesystem::path& root = "/", const NodeShare& share = {});

}  // namespace renewfit
