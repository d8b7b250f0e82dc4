#include "io/system/resources.h"

#include <sched.h>

#include <cstdlib>

#include "tests/support/files.h"

namespace renewfit {
namespace {

class ResourcesTest : public testing::Test {
 protected:
  void SetUp() override {
    for (const char* name : {"SLURM_CPUS_PER_TASK", "SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU"}) {
      unsetenv(name);
    }
  }
  void TearDown() override { SetUp(); }

  test::ScratchFolder root_;
};

TEST_F(ResourcesTest, Version2TakesTheLeastOfAllAncestors) {
  const int cpus = AvailableCpus(root_.path());
  root_.Write("proc/self/cgroup", "0::/slurm/job_1/step_0\n");
  root_.Write("sys/fs/cgroup/slurm/job_1/step_0/cpu.max", "max 100000\n");
  root_.Write("sys/fs/cgroup/slurm/job_1/step_0/memory.max", "max\n");
  root_.Write("sys/fs/cgroup/slurm/job_1/memory.max", "268435456\n");
  EXPECT_EQ(AvailableCpus(root_.path()), cpus);
  EXPECT_EQ(AvailableMemory(root_.path()), size_t{256} << 20);
  root_.Write("sys/fs/cgroup/slurm/cpu.max", "50000 100000\n");
  EXPECT_EQ(AvailableCpus(root_.path()), 1);
}

TEST_F(ResourcesTest, Version1WorksInsideAContainer) {
  const int cpus = AvailableCpus(root_.path());
  root_.Write("proc/self/cgroup",
              "5:cpuset:/x\n4:cpu,cpuacct:/docker/1\n3:memory:/docker/1\n0::/\n");
  root_.Write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n");
  root_.Write("sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n");
  root_.Write("sys/fs/cgroup/memory/memory.limit_in_bytes", "134217728\n");
  EXPECT_EQ(AvailableCpus(root_.path()), cpus);
  EXPECT_EQ(AvailableMemory(root_.path()), size_t{128} << 20);
  root_.Write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "100000\n");
  EXPECT_EQ(AvailableCpus(root_.path()), 1);
}

TEST_F(ResourcesTest, SlurmLimitsBoth) {
  setenv("SLURM_CPUS_PER_TASK", "1", 1);
  setenv("SLURM_CPUS_ON_NODE", "3", 1);
  setenv("SLURM_MEM_PER_CPU", "100", 1);
  setenv("SLURM_MEM_PER_NODE", "0", 1);  // Slurm's word for all of it.
  EXPECT_EQ(AvailableCpus(root_.path()), 1);
  EXPECT_EQ(AvailableMemory(root_.path()), size_t{300} << 20);
  setenv("SLURM_MEM_PER_NODE", "200", 1);
  EXPECT_EQ(AvailableMemory(root_.path()), size_t{200} << 20);
}

TEST_F(ResourcesTest, TheAffinityMaskLimitsCpus) {
  cpu_set_t before;
  ASSERT_EQ(sched_getaffinity(0, sizeof(before), &before), 0);
  EXPECT_EQ(AvailableCpus(root_.path()), CPU_COUNT(&before));
  cpu_set_t one{};
  CPU_SET(sched_getcpu(), &one);
  ASSERT_EQ(sched_setaffinity(0, sizeof(one), &one), 0);
  EXPECT_EQ(AvailableCpus(root_.path()), 1);
  sched_setaffinity(0, sizeof(before), &before);
}

}  // namespace
}  // namespace renewfit
