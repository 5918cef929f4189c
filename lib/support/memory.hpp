#pragma once

#include <cstddef>
#include <cstdlib>
#include <memory>

namespace dualfield {

/// Asks for huge pages under a large allocation that has not been touched yet. Faulting in small
/// pages otherwise costs about as much as the arithmetic on them.
void prefer_huge_pages(void* memory, std::size_t bytes);

/// Doubles that start uninitialized, on a cache line.
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(std::size_t count);

  [[nodiscard]] double* data() const { return data_.get(); }

  /// Room for `count` doubles. Growing discards the contents.
  double* at_least(std::size_t count) {
    if (count > count_) *this = Buffer(count);
    return data();
  }

 private:
  struct Free {
    void operator()(double* memory) const { std::free(memory); }
  };
  std::unique_ptr<double, Free> data_;
  std::size_t count_ = 0;
};

}  // namespace dualfield
