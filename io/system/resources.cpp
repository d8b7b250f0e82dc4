#include "io/system/resources.h"

#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

namespace renewfit {
namespace {

// Whatever is absent, unreadable, `max`, 0 or -1 sets no limit.
double LimitIn(const char* text) {
  const double value = text != nullptr ? std::strtod(text, nullptr) : 0;
  return value > 0 ? value : INFINITY;
}

double LimitInFile(const std::filesystem::path& file, int word = 0) {
  std::ifstream in(file);
  std::string text;
  while (in >> text && word-- > 0) continue;
  return LimitIn(in ? text.c_str() : nullptr);
}

double LimitInEnvironment(const char* name) { return LimitIn(std::getenv(name)); }

// The folders of this process's cgroup and of its ancestors. A container may show only the last.
std::vector<std::filesystem::path> CgroupFolders(const std::filesystem::path& root,
                                                 const std::string& controller) {
  std::vector<std::filesystem::path> folders;
  std::ifstream in(root / "proc/self/cgroup");
  for (std::string number, controllers, group; std::getline(in, number, ':') &&
                                               std::getline(in, controllers, ':') &&
                                               std::getline(in, group);) {
    if (!controllers.empty() &&
        ("," + controllers + ",").find("," + controller + ",") == std::string::npos) {
      continue;
    }
    folders.push_back(root / "sys/fs/cgroup" / (controllers.empty() ? "" : controller));
    for (const std::filesystem::path& part : std::filesystem::path(group).relative_path()) {
      folders.push_back(folders.back() / part);
    }
  }
  return folders;
}

double CpusInAffinityMask() {
  std::array<cpu_set_t, 16> mask{};
  if (sched_getaffinity(0, sizeof(mask), mask.data()) != 0) return sysconf(_SC_NPROCESSORS_ONLN);
  return CPU_COUNT_S(sizeof(mask), mask.data());
}

double CpusInQuota(double quota, double period) {
  return std::isinf(period) ? INFINITY : std::ceil(quota / period);
}

}  // namespace

int AvailableCpus(const std::filesystem::path& root) {
  double cpus = std::min(CpusInAffinityMask(), LimitInEnvironment("SLURM_CPUS_PER_TASK"));
  for (const std::filesystem::path& folder : CgroupFolders(root, "cpu")) {
    cpus = std::min(
        {cpus, CpusInQuota(LimitInFile(folder / "cpu.max"), LimitInFile(folder / "cpu.max", 1)),
         CpusInQuota(LimitInFile(folder / "cpu.cfs_quota_us"),
                     LimitInFile(folder / "cpu.cfs_period_us"))});
  }
  return std::max(1, static_cast<int>(cpus));
}

size_t AvailableMemory(const std::filesystem::path& root) {
  constexpr double kMebibyte = 1 << 20;
  double bytes = std::min({static_cast<double>(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGESIZE),
                           kMebibyte * LimitInEnvironment("SLURM_MEM_PER_NODE"),
                           kMebibyte * LimitInEnvironment("SLURM_MEM_PER_CPU") *
                               LimitInEnvironment("SLURM_CPUS_ON_NODE")});
  for (const std::filesystem::path& folder : CgroupFolders(root, "memory")) {
    bytes =
        std::min({bytes, LimitInFile(folder / "memory.max"), LimitInFile(folder / "memory.high"),
                  LimitInFile(folder / "memory.limit_in_bytes")});
  }
  return static_cast<size_t>(bytes);
}

}  // namespace renewfit
