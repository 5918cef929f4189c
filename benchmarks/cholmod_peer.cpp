#include "cholmod_peer.hpp"

#include <Eigen/CholmodSupport>

#include "graph/ordering/lattice_dissection.hpp"
#include "linalg/sparse_products.hpp"
#include "measure.hpp"
#include "peer_threads.hpp"

namespace dualfield::benchmarks {
namespace {

using Cholmod = Eigen::CholmodSupernodalLLT<SparseMatrix, Eigen::Upper>;

CholmodTimes time_cholmod(Cholmod& cholmod, const SparseMatrix& matrix, int analyses) {
  CholmodTimes times{best_seconds(analyses, [&] { cholmod.analyzePattern(matrix); }), HUGE_VAL};
  for (const int threads : thread_counts()) {
    const PeerThreads blas(threads);
    times.factorization =
        std::min(times.factorization, best_seconds(3, [&] { cholmod.factorize(matrix); }));
    if (cholmod.info() != Eigen::Success) throw std::runtime_error("CHOLMOD failed");
  }
  return times;
}

}  // namespace

CholmodTimes time_default_cholmod(const GaussianModel& model) {
  Cholmod cholmod;
  return time_cholmod(cholmod, model.information(), 1);
}

CholmodTimes time_tuned_cholmod(const GaussianModel& model) {
  const SparseMatrix information = model.information();
  std::vector<int> order;
  const double ordering = best_seconds(3, [&] {
    order = graph::lattice_dissection_order(graph::Grid(model.lattice().value()),
                                            linalg::adjacency_of(information))
                .value();
  });
  Cholmod cholmod;
  cholmod_common& settings = cholmod.cholmod();
  settings.nmethods = 1;
  settings.method[0].ordering = CHOLMOD_NATURAL;
  // Each update between two supernodes has a large fixed cost, so it pays to merge more of them.
  std::ranges::copy(std::array{16, 32, 64}, settings.nrelax);
  std::ranges::copy(std::array{0.8, 0.2, 0.05}, settings.zrelax);
  CholmodTimes times = time_cholmod(cholmod, reordered(information, order), 3);
  times.analysis += ordering;
  return times;
}

}  // namespace dualfield::benchmarks
