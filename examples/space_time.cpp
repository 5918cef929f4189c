// Three years of a field on a mesh, with an intercept and a covariate, from noisy stations.

#include <dualfield/dualfield.hpp>
#include <iostream>

using dualfield::Index;

namespace {

// The unit square, with two triangles in each of its cells.
dualfield::SimplexMesh square_mesh(Index cells) {
  const Index side = cells + 1;
  dualfield::SimplexMesh mesh;
  mesh.points.resize(side * side, 2);
  mesh.elements.resize(2 * cells * cells, 3);
  Index element = 0;
  for (Index node = 0; node < side * side; ++node) {
    const auto [row, column] = std::div(node, side);
    mesh.points.row(node) << static_cast<double>(column), static_cast<double>(row);
    if (row == cells || column == cells) continue;
    mesh.elements.row(element++) << node, node + 1, node + side;
    mesh.elements.row(element++) << node + 1, node + side, node + side + 1;
  }
  mesh.points /= static_cast<double>(cells);
  return mesh;
}

}  // namespace

int main() try {
  constexpr Index years = 3;
  constexpr Index count = 600;
  constexpr double noise_sd = 0.3;
  const dualfield::SimplexMesh mesh = square_mesh(24);
  const Eigen::MatrixXd places = (Eigen::MatrixXd::Random(count, 2).array() + 1) / 2;
  std::vector<Index> year(count);
  for (Index station = 0; station < count; ++station) year[station] = station % years;
  Eigen::MatrixXd regressors = Eigen::MatrixXd::Random(count, 2);
  regressors.col(0).setOnes();

  const dualfield::Effect field = dualfield::kronecker_product(
      dualfield::ar1(years, {.correlation = 0.8}), dualfield::matern_field(mesh, {.range = 0.3}));
  dualfield::EffectStack stack;
  stack.add("field", field,
            dualfield::kronecker_design(dualfield::indicator_matrix(year, years),
                                        dualfield::observation_matrix(mesh, places)));
  stack.add("coefficients", dualfield::fixed_effects(2), regressors.sparseView());

  // The data come from the model itself, with the coefficients 10 and 2.
  Eigen::VectorXd truth(field.size() + 2);
  truth << dualfield::ExactSolver(field.model).samples(1, 1), 10, 2;
  const Eigen::VectorXd noise =
      dualfield::ExactSolver(dualfield::independent_effect(count, noise_sd).model).samples(1, 2);
  const Eigen::VectorXd values = stack.design() * truth + noise;

  const dualfield::GaussianResult result = dualfield::estimate(stack.posterior(values, noise_sd));
  const dualfield::EffectResult coefficients = stack.slice("coefficients", result);
  const dualfield::EffectResult fitted = stack.slice("field", result);
  const Eigen::ArrayXd errors = fitted.mean - truth(stack.nodes("field"));
  const Index covered = (errors.abs() < 1.96 * fitted.variance_upper.array().sqrt()).count();
  std::cout << "coefficients " << coefficients.mean.transpose() << ", with sd "
            << coefficients.variance_upper.cwiseSqrt().transpose()
            << "\n95% intervals cover the field at " << covered << " of " << field.size()
            << " nodes\n";
  return result.converged && covered > field.size() * 4 / 5 ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
