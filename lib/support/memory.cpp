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

}  // namespace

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
