#include "gaussian/relaxation/backend.hpp"
#include "gaussian/relaxation/relax.hpp"
#include "measure.hpp"
#include "suites.hpp"
#include "support/context.hpp"
#include "support/messages.hpp"

namespace dualfield::benchmarks {
namespace {

double elimination_seconds(int size, Backend backend) {
  std::vector<double> original(linalg::Front::storage(size), 0.0);
  const linalg::Front front{original.data(), size};
  for (int j = 0; j < size; ++j) {
    for (int i = j; i < size; ++i) front.at(i, j) = i == j ? size : 1.0 / (1 + i + j);
  }
  const Buffer work(original.size());
  const int repeats = 1 + 2'000'000 / (size * size);
  const gaussian::Eliminator eliminate = gaussian::eliminator_for(backend);
  return best_seconds(5,
                      [&] {
                        for (int repeat = 0; repeat < repeats; ++repeat) {
                          std::ranges::copy(original, work.data());
                          eliminate({work.data(), size}, size / 2);
                        }
                      }) /
         repeats;
}

void compare_sweeps(const Lattice& lattice, int width) {
  const GaussianModel model = with_random_potential(GaussianModel::thin_membrane(lattice, 0.12));

  const auto relaxed = [&](Backend backend) {
    return gaussian::relax(
        gaussian::ModelData::of(model),
        {.decomposition = {.width = width, .max_clique_size = 5000}, .backend = backend});
  };
  const auto milliseconds = [&](Backend backend) {
    return 1e3 *
           best_seconds(3, [augmented = std::shared_ptr(relaxed(backend))] { augmented->sweep(); });
  };
  const double cholmod = milliseconds(Backend::cholmod);
  const double kernels = milliseconds(Backend::kernels);
  print_row({shape_name(lattice), text(width), figure(cholmod), figure(kernels),
             figure(cholmod / kernels),
             relaxed(Backend::automatic)->backend() == Backend::cholmod ? "CHOLMOD" : "kernels"});
}

}  // namespace

void kernels_suite() {
  const Context one_thread(Resources{.threads = 1});
  print_header("The Schur complement of half of a dense front, on one thread",
               {"front", "CHOLMOD (us)", "kernels (us)", "CHOLMOD / kernels"});
  for (const int size : {16, 32, 64, 128, 256, 512, 700, 1000, 1400, 2000}) {
    const double cholmod = 1e6 * elimination_seconds(size, Backend::cholmod);
    const double small = 1e6 * elimination_seconds(size, Backend::kernels);
    print_row({text(size), figure(cholmod), figure(small), figure(cholmod / small)});
  }

  print_header("One sweep of a membrane in strips, on one thread",
               {"lattice", "K", "CHOLMOD (ms)", "kernels (ms)", "CHOLMOD / kernels", "auto takes"});
  for (const auto& [lattice, width] : {std::pair{Lattice{200, 200}, 4},
                                       {{200, 200}, 8},
                                       {{200, 200}, 32},
                                       {{200, 200}, 100},
                                       {{16, 16, 16}, 8},
                                       {{24, 24, 24}, 12},
                                       {{32, 32, 32}, 18}}) {
    compare_sweeps(lattice, width);
  }
}

}  // namespace dualfield::benchmarks
