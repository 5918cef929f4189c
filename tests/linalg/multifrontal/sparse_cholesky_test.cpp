#include "linalg/multifrontal/sparse_cholesky.hpp"

#include <gmock/gmock.h>

#include "helpers/closed_form.hpp"
#include "helpers/dense_oracle.hpp"
#include "helpers/lattice_models.hpp"
#include "helpers/sizes.hpp"
#include "linalg/sparse_products.hpp"
#include "support/compressed.hpp"
#include "support/context.hpp"

namespace dualfield::test {
namespace {

TEST(SparseCholesky, KeepsAGivenOrderThatMinimumDegreeWouldBeat) {
  const graph::Adjacency grid =
      linalg::adjacency_of(GaussianModel::thin_membrane({30, 30}, 1).information());
  const linalg::Analysis by_rows = linalg::analyse_supernodes(grid, first_indices(900));
  EXPECT_GT(by_rows.operations, 2 * linalg::analyse_supernodes(grid).operations);
  std::vector<int> order;
  for (int clique = 0; clique < by_rows.tree.size(); ++clique)
    std::ranges::copy(by_rows.tree.own(clique), std::back_inserter(order));
  EXPECT_EQ(order, first_indices(900));
}

TEST(SparseCholesky, SlowDissectsALargeShuffledGraph) {
  const Lattice lattice{20, 64, 64};
  const auto count = static_cast<int>(lattice.node_count());
  Eigen::PermutationMatrix<Eigen::Dynamic> shuffle(count);
  shuffle.setIdentity();
  std::shuffle(shuffle.indices().begin(), shuffle.indices().end(), std::mt19937(1));
  const SparseMatrix in_order = GaussianModel::thin_membrane(lattice, 0.01).information();
  const SparseMatrix matrix = shuffle * in_order * shuffle.transpose();
  linalg::SparseCholesky cholesky(matrix, std::nullopt);
  EXPECT_LT(cholesky.operations(),
            0.7 * linalg::approximate_minimum_degree(linalg::adjacency_of(matrix)).operations);
  Vector variances;
  EXPECT_TRUE(cholesky.factor({to_shared(matrix)}, {.diagonal = &variances}).failed.empty());
  EXPECT_TRUE(variances.isApprox(shuffle * Vector(membrane_variances(lattice, 0.01)), 1e-12));
}

TEST(SparseCholesky, ReportsTheColumnOfABadPivot) {
  for (const double bad : {-1.0, std::nan("")}) {
    SparseMatrix chain = GaussianModel::thin_membrane({5}, 1).information();
    chain.coeffRef(3, 3) = bad;
    EXPECT_EQ(linalg::SparseCholesky(chain, std::nullopt).factor({to_shared(chain)}).failed,
              std::vector{3});
  }
}

// Many leaves under one large clique, as crossed random effects give.
GaussianModel crossed_effects(Random& random, int leaves, int hubs) {
  graph::Hypergraph edges{leaves + hubs, {}};
  for (int leaf = hubs; leaf < leaves + hubs; ++leaf) {
    for (const int hub : random.distinct(8, hubs)) edges.edges.push_back(std::array{hub, leaf});
  }
  return random_factor_model(random, edges);
}

TEST(SparseCholesky, MatchesDenseAlgebraOnEveryShapeOfTreeInAnyThreadsAndMemory) {
  Random random(1);
  double repeated = 0;
  const Index side = sized(12, 6);
  for (const GaussianModel& model :
       {GaussianModel::thin_plate({side, side, side}, 0.1),
        random_mesh(random, sized(1500, 200), 0.1),
        crossed_effects(random, sized(1200, 150), sized(600, 40)),
        GaussianModel::thin_membrane({300}, 0.1),
        random_factor_model(random, random_hypergraph(random, 300, 100, 3))}) {
    const SparseMatrix& matrix = model.information();
    const DenseOracle dense(model);
    const Matrix right = random.normals(11 * matrix.cols()).reshaped(matrix.cols(), 11);
    // The share is of the memory between the least and the whole factor's.
    const auto answers_on = [&](int threads, double share, bool extended) {
      const Context context(Resources{.threads = threads});
      linalg::SparseCholesky cholesky(matrix, model.lattice());
      const double beside = cholesky.list_bytes() + cholesky.working_bytes(11, extended) +
                            8.0 * static_cast<double>(right.size());
      const Context limited = within_memory(
          beside + 1 +
          std::lerp(cholesky.least_bytes(extended), cholesky.whole_bytes(extended), share));
      Matrix solved = right;
      SparseMatrix inverse;
      const linalg::Pivots pivots = cholesky.factor({to_shared(matrix), extended},
                                                    {.columns = &solved, .on_pattern = &inverse});
      EXPECT_TRUE(pivots.failed.empty());
      EXPECT_NEAR(pivots.log_determinant, dense.log_determinant, 1e-9);
      EXPECT_TRUE(solved.isApprox(dense.covariance * right, dense.tolerance));
      EXPECT_TRUE(Matrix(inverse).isApprox(
          (Matrix(matrix).array() != 0).select(dense.covariance, 0), dense.tolerance));
      repeated += cholesky.effort().repeated_share;
      return std::tuple{solved, Matrix(inverse), pivots.log_determinant};
    };
    const auto alone = answers_on(1, 1, false);
    EXPECT_TRUE(answers_on(3, 1, false) == alone);
    EXPECT_TRUE(answers_on(1, 0.5, false) == alone);
    EXPECT_TRUE(answers_on(3, 0, false) == alone);
    if (at_full_size() || matrix.cols() < 250) {
      EXPECT_TRUE(answers_on(3, 0, true) == answers_on(1, 1, true));
    }
  }
  EXPECT_GT(repeated, 2);
}

}  // namespace
}  // namespace dualfield::test
