#include "support/memory.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <new>
#include <optional>
#include <string>

namespace dualfield {
namespace {

constexpr std::size_t cache_line = 64;
constexpr std::size_t huge_page = std::size_t{2} << 20;

// A refusal changes nothing but speed and the memory in use.
void advise(void* memory, std::size_t bytes, int advice) {
  if (bytes < 2 * huge_page) return;
  if (std::align(sysconf(_SC_PAGESIZE), 1, memory, bytes) != nullptr)
    madvise(memory, bytes, advice);
}

}  // namespace

void prefer_huge_pages(void* memory, std::size_t bytes) { advise(memory, bytes, MADV_HUGEPAGE); }

Buffer::Buffer(std::size_t count, Pages pages) : count_(count) {
  const std::size_t bytes = (count * sizeof(double) / cache_line + 1) * cache_line;
  data_.reset(static_cast<double*>(std::aligned_alloc(cache_line, bytes)));
  if (!data_) throw std::bad_alloc();
  advise(data_.get(), bytes, pages == Pages::huge ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
}

}  // namespace dualfield
