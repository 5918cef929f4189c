#include "soak/awkward_models.hpp"

#include "dualfield/gaussian/effects.hpp"
#include "helpers/dense_oracle.hpp"
#include "helpers/lattice_models.hpp"
#include "helpers/meshes.hpp"

namespace dualfield::test {
namespace {

// Bounding methods are exact on a model that is one or two tiles wide, so most are larger.
Lattice small_lattice(Random& random) {
  switch (random.between(0, 11)) {
    case 0:
      return {random.between(8, 60)};
    case 1:
      return {3, random.between(3, 4), random.between(7, 8)};
    default:
      return {random.between(6, 8), random.between(10, 12)};
  }
}

GaussianModel plain_model(Random& random) {
  const double nugget =
      one_in(random, 4) ? power_of_ten(random, -14, -4) : power_of_ten(random, -4, 0);
  const int nodes = random.between(50, 100);
  // Lattices are drawn most, since only they are cut into many tiles at this size.
  switch (const int kind = random.between(0, 11); kind > 8 ? kind - 9 : kind) {
    case 0:
      return GaussianModel::thin_membrane(small_lattice(random), nugget);
    case 1:
      return GaussianModel::thin_plate(small_lattice(random), nugget);
    case 2: {
      const double contrast = random.uniform(0, 4);
      return weighted_membrane(small_lattice(random), nugget, [&](Index /*node*/, int /*axis*/) {
        return power_of_ten(random, -contrast, contrast);
      });
    }
    case 3:
      return second_difference_plate(random.between(6, 8), random.between(10, 12), nugget);
    case 4:
      return random_mesh(random, nodes, nugget);
    case 5:
      return random_walk_summable_model(random, nodes);
    case 6:
      return random_factor_model(random, random_hypergraph(random, nodes, nodes, 3));
    case 7:
      return matern_field(box_mesh(2, random.between(8, 10), 0.2),
                          {.range = power_of_ten(random, 0, 2)})
          .model;
    default:
      return kronecker_product(
                 ar1(random.between(3, 5), {.correlation = random.uniform(-0.99, 0.99)}),
                 matern_field(box_mesh(2, 4, 0.2), {.range = power_of_ten(random, 0, 1.5)}))
          .model;
  }
}

GaussianModel with_fixed_effects(Random& random) {
  const GaussianModel field =
      GaussianModel::thin_membrane(small_lattice(random), power_of_ten(random, -6, 0));
  const Index nodes = field.node_count();
  const Index effects = random.between(1, 2);
  Eigen::MatrixXd regressors = random.normals(nodes * effects).reshaped(nodes, effects);
  regressors.col(0).setOnes();
  EffectStack stack;
  stack.add("field", field, Eigen::MatrixXd::Identity(nodes, nodes).sparseView());
  stack.add("fixed", fixed_effects(effects, power_of_ten(random, 0, 4)), regressors.sparseView());
  return stack.posterior(random.normals(nodes), power_of_ten(random, -1, 1));
}

GaussianModel on_lattice_of(const GaussianModel& original, const GaussianModel& changed) {
  return original.lattice() ? changed.with_lattice(*original.lattice()) : changed;
}

GaussianModel badly_scaled(const GaussianModel& model, Random& random) {
  const double level = one_in(random, 2) ? random.uniform(-50, 50) : 0;
  const double spread = random.uniform(0, 8);
  Vector scales(model.node_count());
  for (double& scale : scales) scale = power_of_ten(random, level - spread, level + spread);
  if (const std::optional<SparseMatrix> factors = model.factors())
    return on_lattice_of(model, GaussianModel::from_factors(*factors * scales.asDiagonal()));
  return GaussianModel::from_information(scales.asDiagonal() * model.information() *
                                         scales.asDiagonal());
}

// J at a unit diagonal, shifted so that this is its least eigenvalue.
GaussianModel with_least_eigenvalue(const GaussianModel& model, double least) {
  Eigen::MatrixXd unit = dense_information(model);
  const Vector scales = unit.diagonal().cwiseSqrt().cwiseInverse();
  unit = scales.asDiagonal() * unit * scales.asDiagonal();
  unit.diagonal().array() += least - smallest_eigenvalue(unit);
  return on_lattice_of(model, model_of(unit));
}

GaussianModel with_some_constraints(const GaussianModel& model, Random& random) {
  const auto nodes = static_cast<int>(model.node_count());
  const int count = random.between(1, 3);
  Eigen::MatrixXd rows = Eigen::MatrixXd::Zero(count, nodes);
  // A row's first node is in no other row, so they are independent.
  rows.leftCols(count).setIdentity();
  rows.rightCols(nodes - count) =
      random_rows(random, count, nodes - count, one_in(random, 2) ? 3 : nodes);
  if (one_in(random, 2)) rows.row(0).tail(nodes - count).setOnes();
  if (one_in(random, 8)) rows.row(count - 1).tail(nodes - count).setZero();
  rows *= SparseMatrix(model.information()).diagonal().cwiseSqrt().asDiagonal();
  return model.with_constraints(rows.sparseView(), random.normals(count));
}

}  // namespace

AwkwardModel awkward_model(Random& random) {
  GaussianModel model = one_in(random, 12) ? with_fixed_effects(random) : plain_model(random);
  if (one_in(random, 3))
    model = observed_at_random(model, random, 0.15, power_of_ten(random, -2, 6));
  const bool is_indefinite = one_in(random, 40);
  if (is_indefinite) {
    model = with_least_eigenvalue(model, -power_of_ten(random, -12, -3));
  } else if (one_in(random, 12)) {
    model = with_least_eigenvalue(model, power_of_ten(random, -13, -4));
  }
  if (one_in(random, 4)) model = badly_scaled(model, random);
  const Vector scales = SparseMatrix(model.information()).diagonal().cwiseAbs().cwiseSqrt();
  model = model.with_potential(random.normals(model.node_count()).cwiseProduct(scales));
  if (!is_indefinite && one_in(random, 6)) model = with_some_constraints(model, random);
  return {model, is_indefinite};
}

}  // namespace dualfield::test
