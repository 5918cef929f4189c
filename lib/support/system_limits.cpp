#include "support/system_limits.hpp"

#include <malloc.h>
#include <sched.h>
#include <sys/resource.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <optional>
#include <sstream>
#include <thread>
#include <vector>

namespace dualfield {
namespace {

std::ifstream open_system_file(const std::string& path) {
  std::ifstream file(path);
  file.imbue(std::locale::classic());
  return file;
}

// The number after the word `label` in a file, or its first if there is no label.
std::optional<double> system_figure(const std::string& path, const std::string& label = "") {
  std::ifstream file = open_system_file(path);
  for (std::string word; word != label && file >> word;) {
  }
  double figure = 0;
  if (file >> figure) return figure;
  return std::nullopt;
}

bool lists(const std::string& with_commas, const std::string& name) {
  return (',' + with_commas + ',').find(',' + name + ',') != std::string::npos;
}

// The process's group under a controller of cgroup v1, or under v2 if the name is empty.
std::optional<std::string> own_group(const std::string& root, const std::string& controller) {
  std::ifstream file = open_system_file(root + "/proc/self/cgroup");
  for (std::string number, controllers, path; std::getline(file, number, ':') &&
                                              std::getline(file, controllers, ':') &&
                                              std::getline(file, path);) {
    if (lists(controllers, controller)) return path == "/" ? "" : path;
  }
  return std::nullopt;
}

// The folders of the process's own group and of those above it, since a limit on any of them binds.
// Slurm sets it on the job's, and systemd on a slice's or a unit's.
std::vector<std::string> group_folders(const std::string& root, const std::string& controller) {
  std::vector<std::string> folders;
  std::ifstream mounts = open_system_file(root + "/proc/self/mountinfo");
  for (std::string line; std::getline(mounts, line);) {
    const bool unified = line.find(" - cgroup2 ") != std::string::npos;
    const bool has_controller = line.find(" - cgroup ") != std::string::npos &&
                                lists(line.substr(line.rfind(' ') + 1), controller);
    if (!unified && !has_controller) continue;
    std::string skipped;
    std::string top;  // A container mounts only the part of the hierarchy from its own group down.
    std::string mount_point;
    std::istringstream(line) >> skipped >> skipped >> skipped >> top >> mount_point;
    if (top == "/") top.clear();
    const std::string group = own_group(root, unified ? "" : controller).value_or(top);
    const std::string mounted = root + mount_point;
    const std::string below = (group + '/').starts_with(top + '/') ? group.substr(top.size()) : "";
    for (std::string folder = mounted + below; folder.size() >= mounted.size();
         folder.resize(folder.rfind('/'))) {
      folders.push_back(folder + '/');
    }
  }
  return folders;
}

// A group can drop its file cache, but not anonymous memory, nor the files that it has in a tmpfs.
double free_in_group(const std::string& folder) {
  const auto limit = [&](const char* file) {
    return system_figure(folder + file).value_or(HUGE_VAL);
  };
  const auto used = [&](const char* label) {
    return system_figure(folder + "memory.stat", label).value_or(0);
  };
  // Above memory.high, the kernel slows a process almost to a halt.
  if (const double most = std::min(limit("memory.max"), limit("memory.high")); most < HUGE_VAL) {
    return most - used("anon") - used("shmem");
  }
  const double most = limit("memory.limit_in_bytes");
  return most < 0x1p60 ? most - used("total_rss") - used("total_shmem") : HUGE_VAL;
}

double ulimit_of(int resource) {
  rlimit limit{};
  const bool limited = getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
  return limited ? static_cast<double>(limit.rlim_cur) : HUGE_VAL;
}

}  // namespace

double cores_in_quota(const std::string& root) {
  double cores = HUGE_VAL;
  for (const std::string& folder : group_folders(root, "cpu")) {
    double quota = 0;
    double period = 0;
    if (!(open_system_file(folder + "cpu.max") >> quota >> period)) {
      quota = system_figure(folder + "cpu.cfs_quota_us").value_or(0);
      period = system_figure(folder + "cpu.cfs_period_us").value_or(0);
    }
    if (quota > 0 && period > 0) cores = std::min(cores, std::ceil(quota / period));
  }
  return cores;
}

int available_cores() {
  cpu_set_t allowed;
  const double cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                           ? CPU_COUNT(&allowed)
                           : std::thread::hardware_concurrency();
  static const double quota = cores_in_quota();
  return static_cast<int>(std::clamp(cores, 1.0, quota));
}

double available_memory(const std::string& root, int processes) {
  double bytes = 1024 * system_figure(root + "/proc/meminfo", "MemAvailable:").value_or(HUGE_VAL);
  for (const std::string& folder : group_folders(root, "memory")) {
    bytes = std::min(bytes, free_in_group(folder));
  }
  bytes /= processes;
  for (const auto& [resource, label] :
       {std::pair{RLIMIT_AS, "VmSize:"}, {RLIMIT_DATA, "VmData:"}}) {
    if (const double most = ulimit_of(resource); most < HUGE_VAL) {
      bytes = std::min(bytes,
                       most - 1024 * system_figure(root + "/proc/self/status", label).value_or(0));
    }
  }
  return std::max(bytes, 0.0);
}

void return_free_memory() { malloc_trim(0); }

ResidentMemory resident_memory() {
  return_free_memory();
  const auto figure = [](const char* label) {
    return 1024 * system_figure("/proc/self/status", label).value_or(0);
  };
  return {figure("VmRSS:"), figure("VmHWM:")};
}

bool address_space_is_limited() {
  return ulimit_of(RLIMIT_AS) < HUGE_VAL || ulimit_of(RLIMIT_DATA) < HUGE_VAL;
}

}  // namespace dualfield
