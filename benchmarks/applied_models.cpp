#include "applied_models.hpp"

#include "helpers/meshes.hpp"

namespace dualfield::benchmarks {
namespace {

GaussianModel observed_with_effects(const Effect& field, const SparseMatrix& design,
                                    Index effects) {
  EffectStack stack;
  stack.add("field", field, design);
  if (effects > 0) {
    Eigen::MatrixXd regressors = Eigen::MatrixXd::Random(design.rows(), effects);
    regressors.col(0).setOnes();
    stack.add("fixed", fixed_effects(effects, 30), regressors.sparseView());
  }
  return stack.posterior(Eigen::VectorXd::Random(design.rows()), 0.5);
}

SparseMatrix random_levels(Index observations, Index count) {
  std::mt19937_64 bits(count);
  std::vector<Index> levels(observations);
  for (Index& level : levels) level = std::uniform_int_distribution<Index>(0, count - 1)(bits);
  return indicator_matrix(levels, count);
}

SparseMatrix random_places(const SimplexMesh& mesh, Index count) {
  return observation_matrix(
      mesh, (Eigen::MatrixXd::Random(count, 2).array() + 1) / 2 * mesh.points.maxCoeff());
}

GaussianModel squared_and_observed(const SparseMatrix& root) {
  return observed_with_effects(GaussianModel::from_factors(root),
                               random_levels(root.cols() / 50, root.cols()), 0);
}

}  // namespace

GaussianModel matern_mesh(Index side) {
  const SimplexMesh mesh = test::box_mesh(2, side, 0.2);
  return observed_with_effects(matern_field(mesh, {.range = 30}),
                               random_places(mesh, side * side / 20), 4);
}

GaussianModel space_time(Index side, Index years) {
  const SimplexMesh mesh = test::box_mesh(2, side, 0.2);
  const Index count = side * side * years / 5;
  return observed_with_effects(
      kronecker_product(ar1(years, {.correlation = 0.8}), matern_field(mesh, {.range = 8})),
      kronecker_design(random_levels(count, years), random_places(mesh, count)), 3);
}

GaussianModel ocean_grid(Index side) {
  std::vector<Index> wet;
  for (Index cell = 0; cell < side * side; ++cell) {
    const Index down = cell / side - side / 2;
    const Index across = cell % side - side / 2;
    if (25 * (down * down + across * across) < 7 * side * side) wet.push_back(cell);
  }
  const SparseMatrix at_sea = indicator_matrix(wet, side * side);
  const SparseMatrix everywhere = GaussianModel::thin_membrane({side, side}, 0.0025).information();
  return squared_and_observed(at_sea * everywhere * at_sea.transpose());
}

GaussianModel matern_lattice(const Lattice& lattice, double kappa_squared) {
  return squared_and_observed(GaussianModel::thin_membrane(lattice, kappa_squared).information())
      .with_lattice(lattice);
}

GaussianModel matern_volume(Index side) { return matern_lattice({side, side, side}, 0.01); }

// The factors of a Matern field have an entry for each edge of the mesh.
GaussianModel tetrahedral_mesh(Index side) {
  const SparseMatrix entries = matern_field(test::box_mesh(3, side, 0.1), {})
                                   .model.factors()
                                   .value_or(SparseMatrix())
                                   .cwiseAbs();
  SparseMatrix information = -(entries + SparseMatrix(entries.transpose()));
  const Vector sums = information * Vector::Ones(information.cols());
  information.diagonal() -= 1.001 * sums;
  return GaussianModel::from_information(information);
}

GaussianModel membrane_with_effects(const Lattice& lattice, Index effects) {
  return observed_with_effects(GaussianModel::thin_membrane(lattice, 0.05),
                               random_levels(lattice.node_count() / 5, lattice.node_count()),
                               effects);
}

GaussianModel replicated_walks(Index groups) {
  const Effect walks =
      kronecker_product(independent_effect(groups, 1), random_walk(30, {.sd = 0.3}));
  return observed_with_effects(walks, indicator_matrix(walks.value_nodes, walks.size()), 1);
}

}  // namespace dualfield::benchmarks
