#include "dualfield/gaussian/model.hpp"

#include "helpers/dense_oracle.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/random_models.hpp"

namespace dualfield::test {
namespace {

using Eigen::MatrixXd;

// From the coordinates, with the last index fastest.
MatrixXd dense_laplacian(const Lattice& lattice) {
  const Index count = lattice.node_count();
  MatrixXd laplacian = MatrixXd::Zero(count, count);
  for (Index a = 0; a < count; ++a) {
    for (Index b = 0; b < count; ++b) {
      Index distance = 0;
      Index step = count;
      for (const Index extent : lattice.extents()) {
        step /= extent;
        distance += std::abs(a / step % extent - b / step % extent);
      }
      if (distance != 1) continue;
      laplacian(a, b) = -1;
      laplacian(a, a) += 1;
    }
  }
  return laplacian;
}

TEST(Model, PriorsMatchTheirDefinitions) {
  for (const Lattice& lattice : {Lattice{7}, Lattice{3, 5}, Lattice{1, 4}, Lattice{2, 3, 4}}) {
    const MatrixXd laplacian = dense_laplacian(lattice);
    const MatrixXd nugget = 0.25 * MatrixXd::Identity(laplacian.rows(), laplacian.cols());
    const MatrixXd curvature = laplacian.diagonal().cwiseInverse().asDiagonal() * laplacian;
    EXPECT_EQ(dense_information(GaussianModel::thin_membrane(lattice, 0.25)), laplacian + nugget);
    const MatrixXd plate = dense_information(GaussianModel::thin_plate(lattice, 0.25));
    EXPECT_TRUE(plate.isApprox(curvature.transpose() * curvature + nugget, 1e-15));
    EXPECT_EQ(plate, plate.transpose());
  }
}

TEST(Model, FactorsAndCliquesSumToJ) {
  Random random(1);
  const MatrixXd rows = random.normals(35).reshaped(7, 5).cwiseMax(0);
  const MatrixXd expected = rows.transpose() * rows;
  EXPECT_TRUE(
      dense_information(GaussianModel::from_factors(rows.sparseView())).isApprox(expected, 1e-15));

  const MatrixXd stiff{{1e12, -1}, {-1, 1e-12}};  // Singular, and badly scaled.
  const MatrixXd sum = dense_information(GaussianModel::from_cliques(
      7, {{{4, 3, 2, 1, 0}, expected}, {{6, 5}, stiff}, {{0}, MatrixXd{{2}}}, {{}, {}}}));
  MatrixXd reversed = expected.reverse();
  reversed(0, 0) += 2;
  EXPECT_TRUE(sum.topLeftCorner(5, 5).isApprox(reversed, 1e-14));
  EXPECT_NEAR(sum(5, 5), 1e-12, 1e-26);
  EXPECT_NEAR(sum(5, 6), -1, 1e-14);
}

TEST(Model, ObservationsAddToJAndH) {
  const GaussianModel prior =
      GaussianModel::thin_membrane({3}, 0).with_potential(Eigen::Vector3d(1, 1, 1));
  const GaussianModel model =
      prior.with_observations(Eigen::Vector3d(5, std::nan(""), -1), Eigen::Vector3d(2, 0, 3));
  EXPECT_EQ(dense_information(model), (MatrixXd{{3, -1, 0}, {-1, 2, -1}, {0, -1, 4}}));
  EXPECT_EQ(model.potential(), Eigen::Vector3d(11, 1, -2));
  EXPECT_EQ(dense_information(prior)(0, 0), 1);
}

TEST(Model, EvensOutAsymmetryFromRounding) {
  const MatrixXd even = dense_information(model_of(MatrixXd{{2, 1 + 4e-16}, {1, 2}}));
  EXPECT_EQ(even(0, 1), even(1, 0));
}

TEST(Model, NamesTheFaultOfAMatrix) {
  const double infinity = std::numeric_limits<double>::infinity();
  expect_error<InvalidInput>("square.*2 rows and 3 columns",
                             [] { model_of(MatrixXd::Ones(2, 3)); });
  expect_error<InvalidInput>("not symmetric at node 0.*row 2, column 1 holds 1.5", [] {
    model_of(MatrixXd{{2, 1}, {1.5, 2}});
  });
  expect_error<InvalidInput>("Only one triangle", [] { model_of(MatrixXd{{2, 0}, {1, 2}}); });
  expect_error<InvalidInput>("not symmetric", [] {
    model_of(1e-100 * MatrixXd{{2, 1}, {1.5, 2}});
  });
  expect_error<InvalidInput>("not finite at node 1", [&] {
    model_of(MatrixXd{{2, 0}, {0, infinity}});
  });
  expect_error<InvalidInput>("not finite at node 0", [] { model_of(MatrixXd{{std::nan("")}}); });
  expect_error<InvalidInput>("row 1 of B .* 50000 entries", [] {
    GaussianModel::from_factors(MatrixXd::Ones(1, 50'000).sparseView());
  });
  expect_error<InvalidInput>("sum of the factors, is not finite", [] {
    GaussianModel::from_factors(MatrixXd{{1e200, 1}}.sparseView());
  });
}

TEST(Model, NamesTheFaultOfAVectorOrAShape) {
  const GaussianModel pair = GaussianModel::thin_membrane({2}, 1);
  const Eigen::Vector2d ones(1, 1);
  const Eigen::Vector2d gap(1, std::nan(""));
  expect_error<InvalidInput>("size of h is 3.*2 nodes",
                             [&] { std::ignore = pair.with_potential(Eigen::Vector3d::Ones()); });
  expect_error<InvalidInput>("h is not finite at node 1",
                             [&] { std::ignore = pair.with_potential(gap); });
  expect_error<InvalidInput>("not finite at node 1",
                             [&] { std::ignore = pair.with_observations(gap, ones); });
  expect_error<InvalidInput>("node 0 .* negative",
                             [&] { std::ignore = pair.with_observations(ones, -ones); });
  expect_error<InvalidInput>("shape is 6 nodes", [&] { std::ignore = pair.with_lattice({2, 3}); });
  expect_error<InvalidInput>("nugget is -1", [] { GaussianModel::thin_plate({2}, -1); });
}

TEST(Model, NamesTheFaultOfAClique) {
  const auto refuses = [](const char* pattern, const CliqueFactor& factor) {
    expect_error<InvalidInput>(pattern, [&] { GaussianModel::from_cliques(3, {factor}); });
  };
  refuses("factor 0 names node 3", {{3}, MatrixXd{{1}}});
  refuses("node 1 twice", {{1, 1}, MatrixXd::Identity(2, 2)});
  refuses("2 nodes.* 1 by 1", {{0, 1}, MatrixXd{{1}}});
  refuses("not symmetric", {{0, 1}, MatrixXd{{1, 0}, {1, 1}}});
  refuses("not positive semidefinite", {{0, 1}, MatrixXd{{1, 2}, {2, 1}}});
  refuses("not positive semidefinite at node 2", {{2}, MatrixXd{{-1}}});
  refuses("not finite", {{2}, MatrixXd{{std::nan("")}}});
}

}  // namespace
}  // namespace dualfield::test
