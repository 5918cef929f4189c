#include "support/system_limits.hpp"

#include <cmath>

#include "helpers/files.hpp"

namespace dualfield::test {
namespace {

// The folder stands for "/", with the files that Linux has there.
class SystemLimits : public InFolder {
 protected:
  SystemLimits() { put("proc/meminfo", "MemTotal: 9000000 kB\nMemAvailable: 8000000 kB\n"); }

  void put(const std::string& name, const std::string& contents) const {
    std::filesystem::create_directories(path(name).parent_path());
    write(name, contents);
  }
  [[nodiscard]] double memory() const { return available_memory(path(".")); }
  [[nodiscard]] double cores() const { return cores_in_quota(path(".")); }
};

TEST_F(SystemLimits, TheTightestGroupAboveTheProcessBinds) {
  put("proc/self/mountinfo", "30 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n");
  put("proc/self/cgroup", "0::/slurm/job_7/step_0\n");
  put("sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max\n");
  put("sys/fs/cgroup/slurm/job_7/step_0/cpu.max", "max 100000\n");
  put("sys/fs/cgroup/slurm/job_8/memory.max", "5\n");
  EXPECT_EQ(memory(), 8000000.0 * 1024);
  EXPECT_EQ(cores(), HUGE_VAL);

  put("sys/fs/cgroup/slurm/job_7/memory.max", "1000\n");
  put("sys/fs/cgroup/slurm/job_7/memory.stat", "anon 100\nfile 700\nshmem 200\nanon_thp 50\n");
  put("sys/fs/cgroup/slurm/cpu.max", "250000 100000\n");
  EXPECT_EQ(memory(), 700);  // The file cache can go, apart from the 200 of it in a tmpfs.
  EXPECT_EQ(cores(), 3);
  put("sys/fs/cgroup/slurm/job_7/step_0/memory.high", "600\n");
  EXPECT_EQ(memory(), 600);
}

TEST_F(SystemLimits, AContainerSeesPartOfAVersionOneHierarchy) {
  put("proc/self/mountinfo",
      "31 23 0:27 /docker/a /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory\n"
      "32 23 0:28 /docker/a /sys/fs/cgroup/cpu ro - cgroup cgroup rw,cpu,cpuacct\n");
  put("proc/self/cgroup", "5:cpuset:/\n4:memory:/docker/a/unit\n3:cpu,cpuacct:/docker/a\n");
  put("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n");
  put("sys/fs/cgroup/memory/unit/memory.limit_in_bytes", "1000\n");
  put("sys/fs/cgroup/memory/unit/memory.stat", "rss 1\ntotal_rss 100\ntotal_shmem 300\n");
  put("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "50000\n");
  put("sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n");
  EXPECT_EQ(memory(), 600);
  EXPECT_EQ(cores(), 1);
}

}  // namespace
}  // namespace dualfield::test
