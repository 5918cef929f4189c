#include <algorithm>
#include <array>
#include <iostream>
#include <span>
#include <string_view>
#include <vector>

#include "linalg/dense/front_kernels.hpp"
#include "suites.hpp"
#include "support/parallel.hpp"

namespace {

using namespace dualfield::benchmarks;

struct Suite {
  std::string_view name;
  void (*run)();

  // A family's name, such as "scale", stands for all of its suites.
  [[nodiscard]] bool answers_to(std::string_view word) const {
    return word == name || word == name.substr(0, name.find('-'));
  }
};

// The first suites measure memory in child processes, while this one is small.
constexpr std::array suites{Suite{"scale-exact", scale_exact_suite},
                            Suite{"scale-sampling", scale_sampling_suite},
                            Suite{"scale-growth", scale_growth_suite},
                            Suite{"applied-memory", applied_memory_suite},
                            Suite{"applied-large", applied_large_suite},
                            Suite{"sampled-large", sampled_large_suite},
                            Suite{"sampled-peers", sampled_peers_suite},
                            Suite{"ranks-speed", ranks_speed_suite},
                            Suite{"ranks-traffic", ranks_traffic_suite},
                            Suite{"ranks-applied", ranks_applied_suite},
                            Suite{"ranks-large", ranks_large_suite},
                            Suite{"languages-call", languages_call_suite},
                            Suite{"languages-peers", languages_peers_suite},
                            Suite{"sweep", sweep_suite},
                            Suite{"discrete-potts", potts_suite},
                            Suite{"discrete-uai", uai_suite},
                            Suite{"constraints-public", constraints_suite},
                            Suite{"constraints-generated", generated_constraints_suite},
                            Suite{"paper-ising", ising_suite},
                            Suite{"scale-mean", scale_mean_suite},
                            Suite{"applied-effects", applied_effects_suite},
                            Suite{"sampled-calibration", sampled_calibration_suite},
                            Suite{"inversion", selected_inversion_suite},
                            Suite{"mumps", mumps_suite},
                            Suite{"pardiso", pardiso_suite},
                            Suite{"busy", busy_suite},
                            Suite{"peaks", peaks_suite},
                            Suite{"off-lattice", off_lattice_suite},
                            Suite{"kernels", kernels_suite},
                            Suite{"paper", paper_suite},
                            Suite{"multiscale", multiscale_suite},
                            Suite{"fill-recovery", fill_recovery_suite},
                            Suite{"fill-holdout", fill_holdout_suite},
                            Suite{"fill-speed", fill_speed_suite},
                            Suite{"fill-kriging", fill_kriging_suite},
                            Suite{"fill-kriging-large", fill_kriging_large_suite},
                            Suite{"reading", reading_suite},
                            Suite{"stopping", stopping_suite}};

}  // namespace

int main(int count, char** arguments) try {
  const std::vector<std::string_view> wanted(arguments + 1, arguments + count);
  for (const std::string_view name : wanted) {
    if (std::ranges::any_of(suites, [&](const Suite& suite) { return suite.answers_to(name); }))
      continue;
    std::cerr << "There is no suite '" << name << "'. Name any of:";
    for (const Suite& suite : suites) std::cerr << ' ' << suite.name;
    std::cerr << '\n';
    return 2;
  }
  std::cout << dualfield::thread_count() << " cores, "
            << dualfield::linalg::front_kernels().front().name << " kernels\n";
  for (const Suite& suite : suites) {
    const auto named = [&](std::string_view word) { return suite.answers_to(word); };
    if (wanted.empty() || std::ranges::any_of(wanted, named)) suite.run();
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
