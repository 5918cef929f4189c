#include <gtest/gtest.h>

#include <numbers>

#include "dualfield/dualfield.hpp"
#include "helpers/dense_oracle.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/meshes.hpp"
#include "helpers/random_models.hpp"
#include "helpers/sizes.hpp"

namespace dualfield::test {
namespace {

// The covariances of the centre with every node.
Vector from_centre(const SimplexMesh& mesh, const MaternOptions& options) {
  const Index nodes = mesh.points.rows();
  return ExactSolver(matern_field(mesh, options).model).solve(Vector::Unit(nodes, nodes / 2));
}

double distance_from_centre(const SimplexMesh& mesh, Index node) {
  return (mesh.points.row(node) - mesh.points.row(mesh.points.rows() / 2)).norm();
}

TEST(MaternField, HasTheBesselCovarianceInThePlane) {
  const Index range = sized(20, 12);
  const SimplexMesh mesh = box_mesh(2, 4 * range + 1, 0.15);
  const Vector covariances = from_centre(mesh, {.range = static_cast<double>(range), .sd = 2});
  for (Index node = 0; node < covariances.size(); ++node) {
    const double scaled =
        std::sqrt(8) * distance_from_centre(mesh, node) / static_cast<double>(range);
    const double expected = scaled == 0 ? 4 : 4 * scaled * std::cyl_bessel_k(1, scaled);
    ASSERT_NEAR(covariances[node], expected, sized(0.08, 0.2)) << node;
  }
}

// In space the elements add about kappa h / 4 = 0.05, and the six nearest reflections 0.02.
TEST(MaternField, SlowHasTheExponentialCovarianceInSpace) {
  const SimplexMesh mesh = box_mesh(3, 31, 0.1);
  const Vector covariances = from_centre(mesh, {.range = 10, .sd = 1});
  for (Index node = 0; node < covariances.size(); ++node) {
    const double ranges = distance_from_centre(mesh, node) / 10;
    if (ranges > 1) continue;  // Further out, the boundary reflects the field.
    ASSERT_NEAR(covariances[node], std::exp(-2 * ranges), 0.07) << node;
  }
}

// On right triangles G is the five-point stencil, and an inner node has the mass 1.
TEST(MaternField, HasTheKnownStencilOnARegularMesh) {
  const Eigen::MatrixXd information =
      dense_information(matern_field(box_mesh(2, 7), {.range = std::sqrt(8), .sd = 1}).model);
  const Eigen::MatrixXd stencil{
      {0, 0, 1, 0, 0}, {0, 2, -10, 2, 0}, {1, -10, 29, -10, 1}, {0, 2, -10, 2, 0}, {0, 0, 1, 0, 0}};
  EXPECT_LT((4 * std::numbers::pi * information.col(24).reshaped(7, 7).block(1, 1, 5, 5) - stencil)
                .norm(),
            1e-12);
}

TEST(MaternField, DoesNotDependOnUnitsOrOnTheOrderOfCorners) {
  for (const int dimension : {2, 3}) {
    SimplexMesh mesh = box_mesh(dimension, 5, 0.1);
    const Vector expected = from_centre(mesh, {.range = 3});
    mesh.points = 1000 * mesh.points.array() + 5e6;
    mesh.elements.col(0).swap(mesh.elements.col(1));
    EXPECT_LT(relative_error(from_centre(mesh, {.range = 3000}), expected), 1e-10);
  }
}

TEST(ObservationMatrix, ReproducesLinearFunctionsWithWeightsOfOneSign) {
  Random random(1);
  for (const int dimension : {2, 3}) {
    const SimplexMesh mesh = box_mesh(dimension, 5, 0.1);
    Eigen::MatrixXd points(200 + mesh.points.rows(), dimension);
    for (double& coordinate : points.reshaped()) coordinate = random.uniform(0, 4);
    points.bottomRows(mesh.points.rows()) = mesh.points;
    const SparseMatrix design = observation_matrix(mesh, points);
    EXPECT_LT((design * mesh.points - points).norm(), 1e-12);
    EXPECT_LT(((design * Vector::Ones(design.cols())).array() - 1).abs().maxCoeff(), 1e-14);
    EXPECT_GT(design.coeffs().minCoeff(), -1e-14);
  }
}

TEST(SimplexMesh, FaultsAreNamed) {
  SimplexMesh mesh = box_mesh(2, 3);
  const Eigen::MatrixXd points{{1, 1}, {2.5, 0.25}};
  expect_error<InvalidInput>(R"(point 1 .*\(2.5, 0.25\), lies outside)",
                             [&] { observation_matrix(mesh, points); });
  expect_error<InvalidInput>("3 coordinates",
                             [&] { observation_matrix(mesh, Eigen::MatrixXd::Zero(1, 3)); });
  expect_error<InvalidInput>("range is 0", [&] { matern_field(mesh, {.range = 0}); });
  mesh.elements.row(5) << 0, 4, 8;
  expect_error<InvalidInput>("element 5 .* flat.* 0, 4.* 8", [&] { matern_field(mesh, {}); });
  expect_error<InvalidInput>("element 5 .* flat", [&] { observation_matrix(mesh, points); });
  mesh.elements(5, 2) = 9;
  expect_error<InvalidInput>("element 5 .* node 9", [&] { matern_field(mesh, {}); });
  mesh.elements.conservativeResize(2, 3);
  expect_error<InvalidInput>("node 2.* in no element", [&] { matern_field(mesh, {}); });
  mesh = box_mesh(3, 2);
  mesh.elements.row(4) << 0, 1, 2, 3;
  expect_error<InvalidInput>("element 4 .* one plane", [&] { matern_field(mesh, {}); });
}

}  // namespace
}  // namespace dualfield::test
