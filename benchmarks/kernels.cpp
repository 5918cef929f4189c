#include "gaussian/relaxation/relax.hpp"
#include "measure.hpp"
#include "suites.hpp"
#include "support/messages.hpp"

namespace dualfield::benchmarks {
namespace {

using linalg::SchurKernel;

double elimination_seconds(int size, SchurKernel kernel) {
  std::vector<double> original(linalg::Front::storage(size), 0.0);
  const linalg::Front front{original.data(), size};
  for (int j = 0; j < size; ++j) {
    for (int i = j; i < size; ++i) front.at(i, j) = i == j ? size : 1.0 / (1 + i + j);
  }
  const Buffer work(original.size());
  const int repeats = 1 + 2'000'000 / (size * size);
  const linalg::BlasThreads blas(1);
  return best_seconds(5,
                      [&] {
                        for (int repeat = 0; repeat < repeats; ++repeat) {
                          std::ranges::copy(original, work.data());
                          linalg::eliminate({work.data(), size}, size / 2, kernel);
                        }
                      }) /
         repeats;
}

}  // namespace

void kernels_suite() {
  print_header("The Schur complement of half of a dense front, on one thread",
               {"front", "CHOLMOD (us)", "small kernel (us)", "CHOLMOD / small"});
  for (const int size : {16, 32, 64, 128, 256, 512, 700, 1000, 1400, 2000}) {
    const double cholmod = 1e6 * elimination_seconds(size, SchurKernel::cholmod);
    const double small = 1e6 * elimination_seconds(size, SchurKernel::small);
    print_row({text(size), figure(cholmod), figure(small), figure(cholmod / small)});
  }

  print_header("One sweep of a 200x200 membrane, on one thread",
               {"K", "CHOLMOD (ms)", "small kernel (ms)", "CHOLMOD / small"});
  const GaussianModel model = with_random_potential(GaussianModel::thin_membrane({200, 200}, 0.12));
  for (const int width : {4, 8, 32}) {
    const auto milliseconds = [&](SchurKernel kernel) {
      const auto relaxed =
          gaussian::relax(gaussian::ModelData::of(model),
                          {.decomposition = {.width = width}, .threads = 1}, kernel);
      return 1e3 * best_seconds(3, [&] { relaxed->sweep(); });
    };
    const double cholmod = milliseconds(SchurKernel::cholmod);
    const double small = milliseconds(SchurKernel::small);
    print_row({text(width), figure(cholmod), figure(small), figure(cholmod / small)});
  }
}

}  // namespace dualfield::benchmarks
