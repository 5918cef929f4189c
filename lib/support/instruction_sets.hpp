#pragma once

#include <span>
#include <vector>

/// A kernel is written once, with SIMD vector types, and is inlined whole into one entry point for
/// each instruction set. So no wide instruction can leak into code that other processors run.
namespace dualfield {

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
