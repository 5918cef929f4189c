// The libFuzzer target for the parser that DUALFIELD_FUZZ names.

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>

#include "fuzz/parsers.hpp"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using dualfield::test::fuzzed_parsers;
  static const char* const name = std::getenv("DUALFIELD_FUZZ");
  static const auto* const parser =
      std::ranges::find(fuzzed_parsers, std::string_view(name == nullptr ? "" : name),
                        &dualfield::test::FuzzedParser::name);
  static const int file = memfd_create("input", 0);
  if (parser == fuzzed_parsers.end() || ftruncate(file, 0) != 0 ||
      pwrite(file, data, size, 0) != static_cast<ssize_t>(size)) {
    std::abort();
  }
  try {
    parser->read("/proc/self/fd/" + std::to_string(file));
  } catch (const dualfield::FileError&) {
    return 0;  // Refusing the input is a right answer.
  }
  return 0;
}
