#include "support/memory.hpp"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <limits>
#include <new>
#include <optional>
#include <string>

#include "dualfield/errors.hpp"
#include "support/messages.hpp"
#include "support/system_figure.hpp"

namespace dualfield {
namespace {

constexpr std::size_t cache_line = 64;
constexpr std::size_t huge_page = std::size_t{2} << 20;

}  // namespace

double available_memory() {
  double bytes = std::numeric_limits<double>::infinity();
  if (const auto kilobytes = system_figure("/proc/meminfo", "MemAvailable:")) {
    bytes = *kilobytes * 1024;
  }
  // A control group can drop its file cache, so only anonymous memory counts as used.
  const auto lower_to_group = [&](const std::string& folder, const char* limit, const char* used) {
    if (const auto most = system_figure(folder + limit)) {
      bytes = std::min(bytes, *most - system_figure(folder + "memory.stat", used).value_or(0));
    }
  };
  lower_to_group("/sys/fs/cgroup/", "memory.max", "anon");
  lower_to_group("/sys/fs/cgroup/memory/", "memory.limit_in_bytes", "total_rss");
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    const double mapped = system_figure("/proc/self/status", "VmSize:").value_or(0) * 1024;
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur) - mapped);
  }
  return std::max(bytes, 0.0);
}

std::string memory_shortage(const char* job, double bytes, double limit) {
  // Reading the system's figures would take longer than a small job itself.
  constexpr double always_free = 1e7;
  if (limit == 0 && bytes <= always_free) return {};
  const double allowed = limit > 0 ? limit : available_memory();
  if (bytes <= allowed) return {};
  return text(job, " needs about ", byte_size(bytes), " of memory, but only ", byte_size(allowed),
              limit > 0 ? " is allowed" : " is free");
}

void check_fits(const char* job, double bytes, double limit) {
  if (const std::string shortage = memory_shortage(job, bytes, limit); !shortage.empty())
    throw OutOfMemory(shortage);
}

void prefer_huge_pages(void* memory, std::size_t bytes) {
  if (bytes < 2 * huge_page) return;
  if (std::align(sysconf(_SC_PAGESIZE), 1, memory, bytes) != nullptr) {
    madvise(memory, bytes, MADV_HUGEPAGE);  // Only advice: a refusal changes nothing but speed.
  }
}

Buffer::Buffer(std::size_t count) : count_(count) {
  const std::size_t bytes = (count * sizeof(double) / cache_line + 1) * cache_line;
  data_.reset(static_cast<double*>(std::aligned_alloc(cache_line, bytes)));
  if (!data_) throw std::bad_alloc();
  prefer_huge_pages(data_.get(), bytes);
}

}  // namespace dualfield
