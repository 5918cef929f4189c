#pragma once

#include <cstring>
#include <span>
#include <vector>

/// A kernel is written once, with SIMD vector types, and is inlined whole into one entry point for
/// each instruction set. So no wide instruction can leak into code that other processors run.
namespace dualfield {

using Two = double __attribute__((vector_size(16)));
using Four = double __attribute__((vector_size(32)));

/// Vectors pass by reference, because passing them by value depends on the instruction set.
template <class Lanes, class Number>
[[gnu::always_inline]] inline void load(Lanes& to, const Number* from) {
  std::memcpy(&to, from, sizeof to);
}

template <class Lanes>
[[gnu::always_inline]] inline void store(double* to, const Lanes& from) {
  std::memcpy(to, &from, sizeof from);
}

struct Portable {
  static constexpr const char* name = "portable";

  template <auto Kernel, class... Arguments>
  [[gnu::flatten]] static auto run(Arguments... arguments) -> decltype(Kernel(arguments...)) {
    return Kernel(arguments...);
  }
};

#ifdef __x86_64__
struct Avx2 {
  static constexpr const char* name = "avx2";

  template <auto Kernel, class... Arguments>
  [[gnu::flatten, gnu::target("avx2,fma")]] static auto run(Arguments... arguments)
      -> decltype(Kernel(arguments...)) {
    return Kernel(arguments...);
  }
};
#endif

/// make(set) for each instruction set that this processor has, the fastest first. The table is made
/// once for each place that asks.
template <class Make>
auto for_supported_sets(Make make) {
  using Kernels = decltype(make(Portable{}));
  static const std::vector<Kernels> supported = [&] {
    std::vector<Kernels> table;
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
      table.push_back(make(Avx2{}));
#endif
    table.push_back(make(Portable{}));
    return table;
  }();
  return std::span(supported);
}

}  // namespace dualfield
