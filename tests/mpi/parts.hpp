#pragma once

#include <gmock/gmock.h>

#include <random>

#include "dualfield/dualfield.hpp"
#include "dualfield/mpi.hpp"
#include "helpers/meshes.hpp"

/// Each rank makes the same whole model, gives the library its part, and checks its part of the
/// result. No case may leave early on some ranks only, so none asserts fatally.
namespace dualfield::test::on_ranks {

inline int own_rank(MPI_Comm ranks = MPI_COMM_WORLD) {
  int rank = 0;
  MPI_Comm_rank(ranks, &rank);
  return rank;
}

inline int size_of(MPI_Comm ranks = MPI_COMM_WORLD) {
  int size = 0;
  MPI_Comm_size(ranks, &size);
  return size;
}

inline bool is_last_rank() { return own_rank() + 1 == size_of(); }

/// This rank's block of some items. With a seed the blocks are uneven, and some are empty.
struct OwnBlock {
  explicit OwnBlock(Index total, unsigned seed = 0, MPI_Comm ranks = MPI_COMM_WORLD) {
    std::mt19937 bits(seed);
    std::vector<Index> starts{0, total};
    for (int rank = 1; rank < size_of(ranks); ++rank)
      starts.push_back(seed == 0 ? total * rank / size_of(ranks)
                                 : total * static_cast<Index>(bits() % 6) / 5);
    std::ranges::sort(starts);
    first = starts[own_rank(ranks)];
    count = starts[own_rank(ranks) + 1] - first;
  }

  Index first;
  Index count;
};

inline mpi::RowBlock own_rows(const SparseMatrix& whole, OwnBlock block) {
  return mpi::RowBlock(whole).middleRows(block.first, block.count);
}

enum class Form { information, factors };

inline mpi::Model part_of(const GaussianModel& whole, Form form, unsigned seed = 0,
                          MPI_Comm ranks = MPI_COMM_WORLD) {
  const OwnBlock nodes(whole.node_count(), seed, ranks);
  const SparseMatrix matrix =
      form == Form::factors ? whole.factors().value() : SparseMatrix(whole.information());
  const mpi::RowBlock rows = own_rows(matrix, OwnBlock(matrix.rows(), seed, ranks));
  const mpi::Model model = form == Form::factors
                               ? mpi::Model::from_factors(ranks, rows, nodes.count)
                               : mpi::Model::from_information(ranks, rows);
  return model.with_potential(whole.potential().segment(nodes.first, nodes.count))
      .with_constraints(whole.constraint_rows().middleCols(nodes.first, nodes.count),
                        whole.constraint_values());
}

inline EstimateOptions by_method(GaussianMethod method, int tile_width = 0,
                                 double tolerance = 0.01) {
  return {
      .method = method,
      .tiled = {.variance_tolerance = tolerance, .tolerance = 1e-10, .tile_width = tile_width},
      .sampled = {.variance_tolerance = tolerance, .tolerance = 1e-10, .tile_width = tile_width}};
}

/// The bounds of some nodes from `first` on hold their variances, which may be off by `slack`.
inline void expect_enclosed(const GaussianResult& result, const Vector& variances, Index first,
                            double slack = 1e-9) {
  const Eigen::ArrayXd own = variances.segment(first, result.variance_upper.size());
  EXPECT_EQ((result.variance_lower.array() <= own * (1 + slack) + 1e-13).count(), own.size());
  EXPECT_EQ((result.variance_upper.array() >= own * (1 - slack) - 1e-13).count(), own.size());
}

/// Also that they meet a percent, and that the mean is right, by the exact method in one process.
inline void expect_solved(const GaussianResult& result, const GaussianResult& exact,
                          const mpi::Model& model) {
  EXPECT_TRUE(result.converged) << result.shortfall;
  EXPECT_EQ(result.mean.size(), model.own_count());
  EXPECT_EQ(result.variance_upper.size(), model.own_count());
  expect_enclosed(result, exact.variance_upper, model.first_node(),
                  1e-9 + exact.error_estimate.value_or(0));
  EXPECT_TRUE(((result.variance_upper - result.variance_lower).array() <=
               0.01 * (result.variance_upper + result.variance_lower).array())
                  .all());
  EXPECT_LE((result.mean - exact.mean.segment(model.first_node(), result.mean.size())).norm(),
            1e-5 * exact.mean.norm());
}

inline GaussianResult exactly(const GaussianModel& whole) {
  return estimate(whole, {.method = GaussianMethod::exact});
}

/// The same on every rank, as Eigen's own Random is not once ranks have drawn differently.
inline Matrix uniform_draws(Index rows, Index columns, std::mt19937& bits) {
  Matrix draws(rows, columns);
  for (double& draw : draws.reshaped()) draw = std::uniform_real_distribution<>()(bits);
  return draws;
}

/// A Matern field on a mesh in each of some years, observed through three fixed effects.
inline GaussianModel observed_field(Index side, Index years, Index stations) {
  std::mt19937 bits(side);
  const SimplexMesh mesh = box_mesh(2, side, 0.2);
  Effect field = matern_field(mesh, {.range = 6});
  SparseMatrix design =
      observation_matrix(mesh, uniform_draws(stations, 2, bits) * static_cast<double>(side - 1));
  if (years > 1) {
    std::vector<Index> year(stations);
    for (Index station = 0; station < stations; ++station) year[station] = station % years;
    field = kronecker_product(ar1(years, {.correlation = 0.8}), field);
    design = kronecker_design(indicator_matrix(year, years), design);
  }
  Matrix regressors = uniform_draws(stations, 3, bits);
  regressors.col(0).setOnes();
  regressors.col(1).tail(stations * 4 / 5).setZero();  // Its column is short enough for one rank.
  EffectStack stack;
  stack.add("field", field, design);
  stack.add("fixed", fixed_effects(3, 30), regressors.sparseView());
  return stack.posterior(uniform_draws(stations, 1, bits), 0.5);
}

/// A model from factors, with its nodes in a random order.
inline GaussianModel in_random_order(const GaussianModel& model, unsigned seed) {
  Eigen::PermutationMatrix<Eigen::Dynamic> order(model.node_count());
  order.setIdentity();
  std::ranges::shuffle(order.indices(), std::mt19937(seed));
  return GaussianModel::from_factors(model.factors().value() * order)
      .with_potential(order.transpose() * model.potential());
}

/// A folder that all ranks see.
class InSharedFolder : public testing::Test {
 protected:
  InSharedFolder() {
    std::string pattern = std::filesystem::temp_directory_path() / "dualfield-XXXXXX";
    if (own_rank() == 0) pattern = mkdtemp(pattern.data());
    MPI_Bcast(pattern.data(), static_cast<int>(pattern.size()), MPI_CHAR, 0, MPI_COMM_WORLD);
    folder = pattern;
  }
  ~InSharedFolder() override {
    on_first_rank([&] { std::filesystem::remove_all(folder); });
  }

  static void on_first_rank(const std::function<void()>& work) {
    MPI_Barrier(MPI_COMM_WORLD);
    if (own_rank() == 0) work();
    MPI_Barrier(MPI_COMM_WORLD);
  }

  std::filesystem::path folder;
};

}  // namespace dualfield::test::on_ranks
