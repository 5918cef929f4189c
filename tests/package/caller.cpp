// Passes every kind of Eigen object into and out of the library, and resizes and frees those that
// come out. That crashes if the two sides disagree on the allocator.

#include <dualfield/dualfield.hpp>
#include <fstream>
#include <iostream>

namespace {

void require(bool holds, const char* claim) {
  if (!holds) throw std::logic_error(claim);
}

// J = [2 -1; -1 2] has the inverse [2 1; 1 2] / 3.
void check(const dualfield::GaussianModel& prior) {
  const auto model = prior.with_potential(3 * Eigen::VectorXd::Unit(2, 0));
  const dualfield::ExactSolver exact(model);
  const Eigen::VectorXd mean = exact.mean();
  require(mean.isApprox(Eigen::Vector2d(2, 1)), "the mean");
  dualfield::SparseMatrix covariances = exact.covariances();
  require(std::abs(covariances.coeff(0, 1) - 1.0 / 3) < 1e-14, "the covariance");
  covariances.resize(100, 100);

  dualfield::RelaxationSolver relaxation(model);
  dualfield::GaussianResult result = relaxation.solve();
  require(result.variance_lower[0] <= 2.0 / 3 && 2.0 / 3 <= result.variance_upper[0], "the bounds");
  result.mean.conservativeResize(1000);
  dualfield::CovarianceBounds bounds = relaxation.covariance_bounds({1, 0});
  require(std::abs(bounds.upper(0, 1) - 1.0 / 3) < 1e-12, "the block bound");
  bounds.lower.resize(50, 50);
}

void check_fill() {
  dualfield::Raster raster{{{4, 5}}, Eigen::VectorXd::LinSpaced(20, 0, 19)};
  raster.values[7] = NAN;
  dualfield::FillResult filled = dualfield::fill(
      raster,
      {.model = {.prior = dualfield::Prior::plate, .sd = 1, .noise_sd = 0.1}, .samples = 1});
  require(std::abs(filled.mean[7] - 7) < 1e-9, "the filled plane");
  dualfield::write_fill("maps", filled);
  filled.samples.resize(60, 60);
}

void check_map() {
  dualfield::DiscreteModel model({2, 2});
  model.add_factor({0, 1}, {0, 1, 5, 2});
  require(dualfield::solve_map(model).assignment == dualfield::Assignment{1, 0}, "the assignment");
}

}  // namespace

int main() try {
  using dualfield::GaussianModel;
  std::ofstream("J.mtx") << "%%MatrixMarket matrix array real symmetric\n2 2\n2\n-1\n2\n";
  const dualfield::SparseMatrix information = dualfield::read_matrix("J.mtx");
  check(GaussianModel::from_information(information));
  check(GaussianModel::thin_membrane({2}, 1));
  check(GaussianModel::from_cliques(2, {{{0, 1}, Eigen::MatrixXd(information)}}));
  check_fill();
  check_map();
  try {
    const dualfield::ExactSolver refused(GaussianModel::from_information(-information));
  } catch (const dualfield::NotPositiveDefinite& error) {
    return error.node() == 0 ? 0 : 1;
  }
  return 1;
} catch (const std::exception& error) {
  std::cerr << "failed: " << error.what() << '\n';
  return 1;
}
