#include <algorithm>
#include <array>
#include <iostream>
#include <span>
#include <string_view>
#include <vector>

#include "linalg/small_kernels.hpp"
#include "suites.hpp"
#include "support/parallel.hpp"

namespace {

using namespace dualfield::benchmarks;

struct Suite {
  std::string_view name;
  void (*run)();
};

// The sweep suite measures memory in child processes, so it goes first, while this one is small.
constexpr std::array suites{
    Suite{"sweep", sweep_suite}, Suite{"inversion", selected_inversion_suite},
    Suite{"mumps", mumps_suite}, Suite{"kernels", kernels_suite},
    Suite{"paper", paper_suite}, Suite{"multiscale", multiscale_suite}};

}  // namespace

int main(int count, char** arguments) try {
  const std::vector<std::string_view> wanted(arguments + 1, arguments + count);
  for (const std::string_view name : wanted) {
    if (std::ranges::find(suites, name, &Suite::name) != suites.end()) continue;
    std::cerr << "There is no suite '" << name << "'. Name any of:";
    for (const Suite& suite : suites) std::cerr << ' ' << suite.name;
    std::cerr << '\n';
    return 2;
  }
  std::cout << dualfield::resolve_threads(0) << " cores, "
            << dualfield::linalg::small_kernels().front().name << " kernels\n";
  for (const Suite& suite : suites) {
    if (wanted.empty() || std::ranges::find(wanted, suite.name) != wanted.end()) suite.run();
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
