// The parts whose faults bounds with some slack could hide.

#include "gaussian/model/row_blocks.hpp"
#include "gaussian/sampled/problem.hpp"
#include "gaussian/sampled/sampler/samples.hpp"
#include "gaussian/tiled/layout/tilers.hpp"
#include "gaussian/tiled/tiled_bounds.hpp"
#include "helpers/closed_form.hpp"
#include "mpi/communicator.hpp"
#include "mpi/parts.hpp"

namespace dualfield::test::on_ranks {
namespace {

class Engines : public testing::Test {
 protected:
  [[nodiscard]] GaussianModel shared(const GaussianModel& whole) const {
    return detail::shared_information(ranks,
                                      own_rows(whole.information(), OwnBlock(whole.node_count())));
  }

  mpi::Communicator communicator{MPI_COMM_WORLD};
  Ranks ranks{communicator};
};

// Every rank holds some of the variables, and adds a definite term on those.
TEST_F(Engines, TheSharedFactorInvertsTheSumOfTheRanksTerms) {
  if (size_of() == 1) GTEST_SKIP() << "one rank shares nothing";
  constexpr int count = 330;
  std::mt19937 bits(1);
  std::vector<std::vector<int>> held(size_of());
  std::vector<SharedVariable> own;
  for (int name = count - 1; name >= 0; --name) {
    const int first = static_cast<int>(bits() % (size_of() - 1));
    const int last = first + 1 + static_cast<int>(bits() % (size_of() - 1 - first));
    for (int rank = first; rank <= last; ++rank) {
      if (rank != first && rank != last && bits() % 2 == 0) continue;
      held[rank].push_back(name);
      if (rank == own_rank()) own.push_back({name, first, last});
    }
  }
  Matrix sum = Matrix::Zero(count, count);
  Buffer triangle(std::size_t{count} * count);
  for (int rank = 0; rank < size_of(); ++rank) {
    const Matrix root = uniform_draws(std::ssize(held[rank]), 40, bits);
    const Matrix term =
        root.lazyProduct(root.transpose()) + Matrix::Identity(root.rows(), root.rows());
    sum(held[rank], held[rank]) += term;
    for (Index j = 0, at = 0; rank == own_rank() && j < term.cols(); ++j) {
      for (Index i = j; i < term.rows(); ++i) triangle.data()[at++] = term(i, j);
    }
  }
  const ExactSolver whole(GaussianModel::from_information(sum.sparseView()));
  const std::vector<int>& names = held[own_rank()];
  const std::unique_ptr<SharedFactor> factor = communicator.shared_factor(own);
  EXPECT_FALSE(factor->factor(std::move(triangle)));
  EXPECT_NEAR(ranks.sum(factor->log_determinant()), whole.log_determinant(), 1e-8);

  std::vector<double> inverse(names.size() * names.size());
  factor->invert(inverse.data());
  double worst = 0;
  for (std::size_t j = 0, at = 0; j < names.size(); ++j) {
    const Vector column = whole.solve(Vector::Unit(count, names[j]));
    for (std::size_t i = j; i < names.size(); ++i)
      worst = std::max(worst, std::abs(inverse[at++] - column[names[i]]));
  }
  EXPECT_LT(worst, 1e-11);

  Vector right = Vector::Zero(count);
  for (const std::vector<int>& of_rank : held) right(of_rank).array() += 1;
  Vector solved = Vector::Ones(std::ssize(names));
  factor->solve(solved.data(), 1, false);
  EXPECT_TRUE(solved.isApprox(whole.solve(right)(names), 1e-9));
}

// A small nugget calls for a confined model in the cycle, and two threads for strips in each rank.
TEST_F(Engines, SamplesHaveTheCovarianceThatTheyClaim) {
  for (const auto& [lattice, nugget, groups] :
       {std::tuple(Lattice{120, 110}, 0.3, 50), std::tuple(Lattice{24, 20}, 1e-5, 500)}) {
    const Context context({.threads = 2});
    const GaussianModel model = shared(GaussianModel::thin_membrane(lattice, nugget));
    const gaussian::ModelData& data = gaussian::ModelData::of(model);
    sampled::Problem problem(*data.information, std::nullopt, {.tile_width = 6}, data.share);
    EXPECT_TRUE(problem.prepare());
    EXPECT_EQ(problem.cycle().has_confined_model(), nugget < 0.1);
    const sampled::UnitModel& unit = problem.model;
    const sampled::Samples samples(problem.cycle(),
                                   sampled::RootPolynomial(problem.certificate().least, 0.005),
                                   groups, problem.options.seed, 0);
    // x'Jx is a chi-square variable, whose terms at the ranks' borders must be right too.
    const Vector variances = membrane_variances(lattice, nugget);
    std::array<double, 4> sums{};
    for (int node = 0; node < unit.size(); ++node) {
      sampled::Lanes squares = sampled::Lanes::Zero();
      sampled::Lanes forces = sampled::Lanes::Zero();
      bool at_border = size_of() == 1;
      for (int group = 0; group < groups; ++group) {
        sampled::Lanes force = sampled::Lanes::Zero();
        for (SparseMatrix::InnerIterator entry(unit.matrix, node); entry; ++entry) {
          force += entry.value() * samples.at(group, entry.index());
          at_border |= entry.index() >= unit.size();
        }
        forces += force.square();
        squares += samples.at(group, node).square();
      }
      sums[0] += squares.mean() / groups / std::pow(unit.scales[node], 2) /
                 variances[unit.given_name(node)];
      sums[1] += at_border ? forces.mean() / groups : 0;
      sums[2] += at_border ? 1 : 0;
    }
    ranks.combine(sums, Combination::sum);
    EXPECT_NEAR(sums[0] / unit.total, 1, nugget < 0.1 ? 0.08 : 0.01);
    EXPECT_NEAR(sums[1] / sums[2], 1, 0.02);
  }
}

TEST_F(Engines, TilesInGroupsShareFewerSummariesAndStillMeetTheTolerance) {
  for (const auto& [lattice, on_lattice, width] :
       {std::tuple(Lattice{110, 100}, true, 8), std::tuple(Lattice{12, 14, 64}, true, 6),
        std::tuple(Lattice{150, 160}, false, 8)}) {
    const GaussianModel model = shared(GaussianModel::thin_membrane(lattice, 1e-2));
    tiled::Problem problem(model, {.variance_tolerance = 0.05, .tile_width = width});
    const auto summaries = [&](tiled::Grouping grouping) {
      const Vector& envelope = problem.source.envelope;
      problem.tiler =
          on_lattice ? lattice_tiler(problem.information, lattice, envelope, width, problem.share,
                                     grouping)
                     : graph_tiler(problem.information, envelope, width, problem.share, grouping);
      const tiled::ConfinedModel confined(*problem.tiler->layout(0, {}));
      return ranks.sum(confined.coarse_count() - confined.coarse_share.ghost_count());
    };
    const int ungrouped = summaries(tiled::Grouping::if_it_pays);
    const int grouped = summaries(tiled::Grouping::always);
    EXPECT_LT(grouped, ungrouped);
    GaussianResult result;
    tiled::bound_on_tiles(
        problem, [](Vector&, Vector&) { return 0; }, {}, nullptr, result);
    EXPECT_EQ(result.tilings.back().nodes_left, 0);
    expect_enclosed(result, membrane_variances(lattice, 1e-2),
                    OwnBlock(lattice.node_count()).first);
  }
}

}  // namespace
}  // namespace dualfield::test::on_ranks
