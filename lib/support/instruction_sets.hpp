#pragma once

/// A kernel is written once, with vector types, and is inlined whole into one entry point for each
/// instruction set. So no wide instruction can leak into code that other processors run.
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

/// Calls visit(set) for each instruction set that this processor has, the fastest first.
template <class Visit>
void for_each_instruction_set(Visit visit) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) visit(Avx2{});
#endif
  visit(Portable{});
}

}  // namespace dualfield
