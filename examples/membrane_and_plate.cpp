// Relaxes a thin membrane and a thin plate on a 50 x 50 grid, and sets the variance bounds against
// the exact inverse.

#include <cstdio>
#include <dualfield/dualfield.hpp>
#include <random>

namespace {

constexpr dualfield::Index side = 50;

dualfield::Vector random_potential() {
  std::mt19937_64 random(1);
  std::normal_distribution<double> normal;
  return dualfield::Vector::NullaryExpr(side * side, [&] { return normal(random); });
}

// Returns whether every bound holds.
bool compare(const char* title, const dualfield::GaussianModel& prior) {
  const dualfield::GaussianModel model = prior.with_potential(random_potential());
  const dualfield::GaussianResult relaxed = dualfield::RelaxationSolver(model).solve();
  const dualfield::ExactSolver exact(model);
  const dualfield::Vector variances = exact.variances();

  std::printf("%s\n  %d sweeps, relative error of the mean %.1e\n", title, relaxed.iterations,
              (relaxed.mean - exact.mean()).norm() / exact.mean().norm());
  std::printf("  %-10s %10s %10s %10s\n", "node", "lower", "exact", "upper");
  for (const dualfield::Index column : {0, 6, 15, 25}) {
    const dualfield::Index node = side / 2 * side + column;
    std::printf("  (%td, %2td)   %10.4f %10.4f %10.4f\n", side / 2, column,
                relaxed.variance_lower[node], variances[node], relaxed.variance_upper[node]);
  }
  const Eigen::ArrayXd above = relaxed.variance_upper.array() / variances.array() - 1;
  const Eigen::ArrayXd below = 1 - relaxed.variance_lower.array() / variances.array();
  const dualfield::Index holding = (above >= 0 && below >= 0).count();
  std::printf("  on average the upper bound is %.1f%% above, and the lower %.1f%% below\n",
              100 * above.mean(), 100 * below.mean());
  std::printf("  lower <= exact <= upper at %td of %td nodes\n\n", holding, variances.size());
  return holding == variances.size();
}

}  // namespace

int main() try {
  using dualfield::GaussianModel;
  const bool membrane = compare("Thin membrane, nugget 0.12, strips of 8",
                                GaussianModel::thin_membrane({side, side}, 0.12));
  const bool plate = compare("Thin plate, nugget 2e-4, strips of 12",
                             GaussianModel::thin_plate({side, side}, 2e-4));
  return membrane && plate ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
