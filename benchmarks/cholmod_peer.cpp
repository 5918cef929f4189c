#include "cholmod_peer.hpp"

#include <Eigen/CholmodSupport>
#include <limits>

#include "gaussian/model/definiteness.hpp"
#include "measure.hpp"

namespace dualfield::benchmarks {
namespace {

double best_over_threads(const std::function<void(int threads)>& factor) {
  double best = std::numeric_limits<double>::infinity();
  for (const int threads : thread_counts()) {
    best = std::min(best, best_seconds(3, [&] { factor(threads); }));
  }
  return best;
}

}  // namespace

CholmodTimes time_default_cholmod(const GaussianModel& model) {
  const SparseMatrix information = model.information();
  Eigen::CholmodSupernodalLLT<SparseMatrix, Eigen::Upper> cholmod;
  return {best_seconds(1, [&] { cholmod.analyzePattern(information); }),
          best_over_threads([&](int threads) {
            const linalg::BlasThreads blas(threads);
            cholmod.factorize(information);
            if (cholmod.info() != Eigen::Success) throw std::runtime_error("CHOLMOD failed");
          })};
}

CholmodTimes time_tuned_cholmod(const GaussianModel& model) {
  const SparseMatrix information = model.information();
  std::optional<linalg::SparseCholesky> cholesky;
  return {best_seconds(3,
                       [&] {
                         cholesky = gaussian::analyse(information, model.lattice(),
                                                      thread_counts().back());
                       }),
          best_over_threads([&](int threads) {
            if (cholesky->factor(gaussian::values_of(information), threads)) {
              throw std::runtime_error("CHOLMOD failed");
            }
          })};
}

}  // namespace dualfield::benchmarks
