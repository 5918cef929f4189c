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
  /// Small pages suit memory that is only partly touched, such as the lower triangle of a square.
  enum class Pages { huge, small };
  explicit Buffer(std::size_t count, Pages pages = Pages::huge);

  /// A Real is a double, or several.
  template <class Real = double>
  [[nodiscard]] Real* data() const {
    return reinterpret_cast<Real*>(data_.get());
  }

  [[nodiscard]] std::size_t size() const { return count_; }

  /// Room for `count` numbers. Growing discards the contents.
  template <class Real = double>
  Real* at_least(std::size_t count, Pages pages = Pages::huge) {
    count = count * sizeof(Real) / sizeof(double);
    if (count > count_) *this = Buffer(count, pages);
    return data<Real>();
  }

 private:
  struct Free {
    void operator()(double* memory) const { std::free(memory); }
  };
  std::unique_ptr<double, Free> data_;
  std::size_t count_ = 0;
};

}  // namespace dualfield
