// Places sensors one by one, each where the field is least certain. Only the values of J change,
// so one analysis serves every step.

#include <cmath>
#include <cstdio>
#include <dualfield/dualfield.hpp>

int main() try {
  constexpr Eigen::Index side = 60;
  constexpr Eigen::Index nodes = side * side;
  const auto prior = dualfield::GaussianModel::thin_plate({side, side}, 1e-5);
  const Eigen::SparseMatrix<double> average =
      Eigen::RowVectorXd::Constant(nodes, 1.0 / nodes).sparseView();

  dualfield::ExactSolver solver(prior);
  Eigen::VectorXd precisions = Eigen::VectorXd::Zero(nodes);
  for (int sensor = 1; sensor <= 10; ++sensor) {
    Eigen::Index node = 0;
    const double worst = solver.variances().maxCoeff(&node);
    precisions[node] = 1;
    solver.refactor(prior.with_observations(Eigen::VectorXd::Zero(nodes), precisions));
    std::printf(
        "sensor %2d at (%2td, %2td), where the sd was %4.1f; that of the average is now %.2f\n",
        sensor, node / side, node % side, std::sqrt(worst),
        std::sqrt(solver.variances_of(average)[0]));
  }
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
