#include "dualfield/gaussian/tiled.hpp"

#include "dualfield/gaussian/exact.hpp"
#include "dualfield/io/matrix_market.hpp"
#include "gaussian/tiled/problem.hpp"
#include "helpers/closed_form.hpp"
#include "helpers/dense_oracle.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/files.hpp"

#include "helpers/lattice_models.hpp"
#include "helpers/sizes.hpp"

namespace dualfield::test {
namespace {

using testing::HasSubstr;

void expect_enclosed(const GaussianResult& result, const Vector& variances) {
  EXPECT_EQ((result.variance_lower.array() <= variances.array()).count(), variances.size());
  EXPECT_EQ((result.variance_upper.array() >= variances.array()).count(), variances.size());
}

// Also checks that no tiling amounts to the exact method.
GaussianResult expect_tolerance_met(const GaussianModel& model, const Vector& variances,
                                    int width = 0) {
  GaussianResult result = TiledSolver(driven(model), {.tile_width = width}).solve();
  EXPECT_TRUE(result.converged) << result.shortfall;
  expect_enclosed(result, variances);
  const auto lower = result.variance_lower.array();
  const auto upper = result.variance_upper.array();
  EXPECT_LE(((upper - lower) / (upper + lower)).maxCoeff(), 0.01);
  const Vector potential = driven(model).potential();
  EXPECT_LE((potential - model.information() * result.mean).norm(), 1e-8 * potential.norm());
  for (const TilingRecord& tiling : result.tilings)
    EXPECT_LT(tiling.largest_tile, model.node_count() / sized(4, 1));
  return result;
}

GaussianResult expect_tolerance_met(const GaussianModel& model, int width = 0) {
  return expect_tolerance_met(model, ExactSolver(model).variances(), width);
}

int finest_refinement(const GaussianResult& result) {
  return std::ranges::max(result.tilings, {}, &TilingRecord::refinement).refinement;
}

// Fields that span several tiles, with correlations long enough to cross them.
GaussianModel long_range_model(int seed) {
  Random random(seed);
  const Index side = sized(random.between(22, 30), 17);
  const Lattice grid{side, side + random.between(0, 5)};
  const double nugget = std::pow(10, random.uniform(-4, -2));
  const auto rough = [&](Index, int) { return std::exp(random.uniform(-2, 2)); };
  switch (seed % 8) {
    case 0:
      return weighted_membrane(grid, nugget, rough);
    case 1:
      return weighted_membrane(sized(Lattice{4, 15, 16}, {2, 11, 12}), nugget, rough);
    case 2:
      return GaussianModel::thin_plate(grid, nugget / 10);
    case 3:
      return second_difference_plate(side, side + 3, nugget / 10);
    case 4:
      return observed_at_random(GaussianModel::thin_membrane(grid, 1e-6), random, 0.02, 1);
    case 5:
      return observed_at_random(GaussianModel::thin_plate(grid, 1e-6), random, 0.02, 1);
    case 6:
      return random_mesh(random, static_cast<int>(side * side), nugget);
    default:
      return GaussianModel::from_information(weighted_membrane(grid, nugget, rough).information());
  }
}

// How far the loosest bound on each side is from its variance.
std::array<double, 2> slack_of(const GaussianResult& result, const DenseOracle& dense) {
  const Eigen::ArrayXd variances = dense.covariance.diagonal();
  return {1 - (result.variance_lower.array() / variances).minCoeff(),
          (result.variance_upper.array() / variances).maxCoeff() - 1};
}

TEST(Tiled, BoundsHoldAfterEveryTilingOfRandomModels) {
  int tilings = 0;
  int with_real_gaps = 0;
  for (int seed = 0; seed < sized(32, 8); ++seed) {
    SCOPED_TRACE(seed);
    const GaussianModel model = long_range_model(seed);
    const DenseOracle dense(model);
    for (int wanted = 1; wanted <= sized(6, 2); ++wanted) {
      int done = 0;
      const auto stop = [&](const TilingRecord&) {
        return ++done < wanted ? Control::proceed : Control::stop;
      };
      const GaussianResult result =
          TiledSolver(model,
                      {.variance_tolerance = 0.05, .tile_width = 7 + seed / 8, .on_tiling = stop})
              .solve();
      if (done < wanted) break;
      EXPECT_TRUE(result.variance_upper.allFinite());
      dense.expect_bounds(result.variance_lower, result.variance_upper);
      ++tilings;
      with_real_gaps += std::ranges::min(slack_of(result, dense)) > 1e-4 ? 1 : 0;
    }
  }
  // A tiling that solves its model exactly would pass with any cut.
  EXPECT_GE(with_real_gaps, 0.8 * tilings);
  RecordProperty("tilings_with_real_gaps", with_real_gaps);
}

TEST(Tiled, RefinesSmallRandomModelsToATightTolerance) {
  for (int seed = 0; seed < sized(32, 12); ++seed) {
    SCOPED_TRACE(seed);
    const GaussianModel model = random_model(seed, 120);
    const DenseOracle dense(model);
    const GaussianResult result =
        TiledSolver(model, {.variance_tolerance = 1e-6, .tolerance = 1e-11, .tile_width = 4})
            .solve();
    EXPECT_TRUE(result.converged) << result.shortfall;
    EXPECT_LT(relative_error(result.mean, dense.mean), 1e-7);
    dense.expect_bounds(result.variance_lower, result.variance_upper);
  }
}

TEST(Tiled, SlowMeetsTheToleranceOnThePapersModels) {
  for (const double nugget : {0.12, 1e-7}) {
    const Lattice lattice{50, 50};
    EXPECT_EQ(finest_refinement(expect_tolerance_met(GaussianModel::thin_membrane(lattice, nugget),
                                                     membrane_variances(lattice, nugget))),
              0);
  }
  for (const double nugget : {2e-4, 1e-7}) {
    EXPECT_LE(finest_refinement(expect_tolerance_met(GaussianModel::thin_plate({50, 50}, nugget))),
              1);
  }
}

TEST(Tiled, SlowMeetsTheToleranceOnLargeFieldsWithoutRefinement) {
  for (const Lattice& lattice : {Lattice{500, 500}, Lattice{44, 40, 42}, Lattice{5, 120, 90}}) {
    EXPECT_EQ(finest_refinement(expect_tolerance_met(GaussianModel::thin_membrane(lattice, 1e-4),
                                                     membrane_variances(lattice, 1e-4))),
              0);
  }
  for (const double nugget : {2e-4, 1e-7}) {
    EXPECT_EQ(
        finest_refinement(expect_tolerance_met(GaussianModel::thin_plate({300, 300}, nugget))), 0);
    EXPECT_EQ(finest_refinement(expect_tolerance_met(second_difference_plate(200, 150, nugget))),
              0);
  }
}

TEST(Tiled, HandlesJumpsAnisotropyAndMasks) {
  Random random(1);
  for (const Lattice& lattice :
       {sized(Lattice{90, 110}, {16, 22}), sized(Lattice{20, 22, 21}, {3, 6, 20})}) {
    const Index line = lattice.extents().back();
    const auto in_blocks = [&](Index node, int) {
      return (node % line / 7 + node / line / 9) % 3 == 0 ? 1e6 : 1;
    };
    expect_tolerance_met(weighted_membrane(lattice, 1e-2, in_blocks), 10);
    expect_tolerance_met(
        weighted_membrane(lattice, 1e-1,
                          [&](Index, int) { return random.between(0, 2) == 0 ? 1e6 : 1; }),
        10);
    expect_tolerance_met(
        weighted_membrane(lattice, 1e-2, [](Index, int axis) { return axis == 1 ? 1e4 : 1; }), 10);
    expect_tolerance_met(
        weighted_membrane(lattice, 1e-3,
                          [&](Index, int) { return std::min(random.between(0, 4), 1); }),
        10);
  }
}

TEST(Tiled, BallsBoundShortCorrelationsWhateverTheCoefficients) {
  Random random(6);
  for (const Lattice& lattice :
       {Lattice{90}, Lattice{21, 19}, Lattice{2, 9}, Lattice{7, 3, 13}, Lattice{6, 8, 9}}) {
    for (const double tolerance : {0.1, 0.01, 1e-3}) {
      const auto weight = [&](Index, int) {
        return random.between(0, 3) == 0
                   ? 0
                   : std::pow(random.uniform(0, 1), tolerance == 0.01 ? 12 : 1);
      };
      const SparseMatrix plain = weighted_membrane(lattice, 0.2, weight).information();
      const Vector signs = random.normals(plain.cols()).array().sign();
      const auto model =
          GaussianModel::from_information(signs.asDiagonal() * plain * signs.asDiagonal())
              .with_lattice(lattice);
      const GaussianResult result = TiledSolver(model, {.variance_tolerance = tolerance}).solve();
      EXPECT_EQ(result.tilings.front().tiles, lattice.node_count());
      EXPECT_TRUE(result.converged);
      DenseOracle(model).expect_bounds(result.variance_lower, result.variance_upper);
    }
  }
}

TEST(Tiled, NeedsNoNuggetAndNoDataInMostTiles) {
  Random random(2);
  const int rows = sized(36, 8);
  for (const double precision : {1.0, 1e12}) {
    for (const GaussianModel& prior :
         {GaussianModel::thin_membrane({rows, 40}, 0), GaussianModel::thin_plate({rows, 40}, 0),
          second_difference_plate(rows, 40, 0)}) {
      Vector precisions = Vector::Zero(prior.node_count());
      for (const int node : random.distinct(4, rows * 40)) precisions[node] = precision;
      expect_tolerance_met(prior.with_observations(precisions, precisions), 12);
    }
  }
  const GaussianModel observed = observed_at_random(
      GaussianModel::thin_membrane({sized(40, 12), 40}, 0), random, sized(0.004, 0.02), 1);
  expect_tolerance_met(GaussianModel::from_information(observed.information()), 12);
}

TEST(Tiled, MeetsTheToleranceOnAMesh) {
  Random random(3);
  const GaussianResult result =
      expect_tolerance_met(random_mesh(random, sized(20'000, 1500), 1e-4));
  EXPECT_LE(finest_refinement(result), sized(1, 3));
  EXPECT_LT(result.iterations, 50);
}

TEST(Tiled, HandlesHubsAndPeriodicEdges) {
  constexpr int side = 24;
  Eigen::MatrixXd dense = dense_information(GaussianModel::thin_membrane({side, side}, 0.01));
  const auto join = [&](int i, int j, double weight) {
    dense(std::array{i, j}, std::array{i, j}) += weight * Eigen::Matrix2d{{1, -1}, {-1, 1}};
  };
  for (int row = 0; row < side; ++row) join(row * side, row * side + side - 1, 1);
  expect_tolerance_met(model_of(dense).with_lattice({side, side}), 8);
  for (int node = 1; node < side * side; ++node) join(0, node, 0.01);
  const GaussianResult result = TiledSolver(model_of(dense), {.tile_width = 4}).solve();
  EXPECT_TRUE(result.converged);
  DenseOracle(model_of(dense)).expect_bounds(result.variance_lower, result.variance_upper);
}

TEST(Tiled, RefinesOnlyNearTheNodesThatNeedIt) {
  Random random(1);
  const Index rows = sized(150, 24);
  const auto one_rough_spot = [&](Index node, int) {
    const bool inside = std::abs(node / 150 - sized(70, 12)) < 12 && std::abs(node % 150 - 70) < 12;
    return inside ? std::exp(random.uniform(-6, 3)) : 1;
  };
  const GaussianResult result =
      expect_tolerance_met(weighted_membrane({rows, 150}, 1e-3, one_rough_spot));
  ASSERT_GT(result.tilings.back().refinement, 0);
  EXPECT_LE(result.tilings.back().tiles_inverted, result.tilings.back().tiles / sized(4, 1));
}

TEST(Tiled, SlowTakesTheSameStepsForTheMeanAtAnySize) {
  for (const auto prior : {GaussianModel::thin_membrane, GaussianModel::thin_plate}) {
    const auto steps = [&](Index side) {
      const MeanResult result =
          TiledSolver(prior({side, side}, 1e-6)).solve_mean(Random(1).normals(side * side));
      EXPECT_TRUE(result.converged);
      return result.iterations;
    };
    EXPECT_LE(steps(600), steps(150) + 3);
  }
}

TEST(Tiled, GivesTheSameBitsOnAnyNumberOfThreads) {
  Random random(4);
  for (const GaussianModel& model :
       {observed_at_random(GaussianModel::thin_plate({sized(30, 10), 34}, 1e-4), random, 0.05, 1),
        driven(random_mesh(random, sized(700, 300), 0.01))}) {
    const GaussianResult alone = TiledSolver(model, {.tile_width = 9, .threads = 1}).solve();
    const GaussianResult shared = TiledSolver(model, {.tile_width = 9, .threads = 3}).solve();
    EXPECT_EQ(alone.mean, shared.mean);
    EXPECT_EQ(alone.variance_lower, shared.variance_lower);
    EXPECT_EQ(alone.variance_upper, shared.variance_upper);
  }
}

TEST(Tiled, SlowKeptColumnsChangeNoBit) {
  const GaussianModel model = GaussianModel::thin_membrane({36, 36, 25}, 1e-3);
  const tiled::Problem problem(model, {.tile_width = 12});
  const std::unique_ptr<tiled::Layout> layout = problem.tiler->layout(0, {});
  const tiled::RelaxedModel relaxed = problem.relaxed(*layout);
  std::vector<char> wanted(model.node_count(), 0);
  for (std::size_t node = 0; node < wanted.size() / 2; node += 401) wanted[node] = 1;
  tiled::TileMemory memory;
  const auto variances = [&](double kept_share) {
    tiled::KnownOrders orders;
    tiled::TiledFactor factor(relaxed, layout->tiling, orders);
    factor.keep_columns_in(memory, kept_share * factor.keepable_bytes());
    EXPECT_FALSE(factor.factor(tiled::TiledFactor::Use::variances));
    factor.invert_coarse();
    Vector found = Vector::Zero(model.node_count());
    factor.invert_tiles(
        wanted, [] { return false; },
        [&](const tiled::TileResult& tile) {
          for (int i = 0; const int node : tile.nodes)
            found[node] = wanted[node] * tile.variances[i++];
        });
    return found;
  };
  const Vector kept = variances(1);
  EXPECT_GT(memory.columns.size(), 0);
  EXPECT_EQ((kept.array() > 0).count(), std::ranges::count(wanted, 1));
  EXPECT_TRUE(kept == variances(0.5));
  EXPECT_TRUE(kept == variances(0));
}

TEST(Tiled, SlowShiftedTilesTakeKnownOrdersThatAreAsGoodAsDiagonalCuts) {
  const tiled::Problem problem(GaussianModel::thin_membrane({80, 80, 80}, 1e-3), {});
  tiled::KnownOrders orders;
  const auto costliest = [&](int shift) {
    const std::unique_ptr<tiled::Layout> layout = problem.tiler->layout(shift, {});
    const tiled::TileShapes shapes(tiled::ConfinedModel(*layout), layout->tiling, orders);
    return shapes.shapes[0].plan->multiplications;
  };
  // On 15^3 free nodes, dissection along the axes takes 27 million, and on the diagonals 17 to 20.
  const double first = costliest(1);
  EXPECT_LT(first, 2.2e7);
  EXPECT_EQ(costliest(2), first);
  EXPECT_EQ(orders[15 * 15 * 15].size(), 1);
}

TEST(Tiled, ALimitGivesWiderBoundsAndIsNamed) {
  const Lattice lattice = sized(Lattice{48, 48}, {18, 24});
  const GaussianModel model = driven(GaussianModel::thin_membrane(lattice, 1e-3));
  const auto expect_shortfall = [&](const TiledOptions& options, const char* cause) {
    const GaussianResult result = TiledSolver(model, options).solve();
    EXPECT_FALSE(result.converged);
    expect_enclosed(result, membrane_variances(lattice, 1e-3));
    // Under a sanitizer, a time limit may come before the first bounds.
    if (!at_full_size() && options.time_limit > 0) return;
    EXPECT_THAT(result.shortfall, HasSubstr(cause));
    EXPECT_LT(result.variance_gap, 0.5);
  };
  expect_shortfall({.time_limit = 1e-9}, "variances miss their tolerance: the time limit");
  expect_shortfall({.max_iterations = 2}, "mean misses its tolerance: the iteration limit");
  expect_shortfall({.variance_tolerance = 0}, "rounding allows no narrower");
  expect_shortfall({.tolerance = 0}, "rounding allows no smaller");
  // The least memory that lets it start is too little for the finest patches.
  for (double limit = 1e5;;) {
    const TiledOptions options{
        .variance_tolerance = 1e-9, .tile_width = 8, .threads = 1, .memory_limit = limit};
    try {
      expect_shortfall(options, "needs about");
      break;
    } catch (const OutOfMemory& error) {
      EXPECT_THAT(error.what(), HasSubstr("tiled method needs about"));
      limit = std::max(1.02 * limit, 0.95 * error.least_limit().value_or(0));
    }
  }
}

TEST(Tiled, RefusesWhatItCannotBound) {
  for (const auto prior : {GaussianModel::thin_membrane, GaussianModel::thin_plate}) {
    for (const GaussianModel& model :
         {prior({30, 30}, 0), driven(prior({30, 30}, 0)), driven(prior({5, 5}, 0))}) {
      expect_error<NotPositiveDefinite>("singular", [&] { TiledSolver(model).solve(); });
    }
  }
  const GaussianModel plate = GaussianModel::thin_plate({9, 9}, 1e-3);
  expect_error<NoValidSplit>("--factors.*--method exact", [&] {
    TiledSolver{GaussianModel::from_information(plate.information())};
  });
  expect_error<InvalidInput>("tile width is 3", [&] { TiledSolver(plate, {.tile_width = 3}); });
  expect_error<InvalidInput>("time limit", [&] { TiledSolver(plate, {.time_limit = -1}); });
  expect_error<InvalidInput>("h", [&] { TiledSolver(plate).solve_mean(Vector::Ones(3)); });
}

// Tiles drop J's entries across the cuts, so the factors must account for every one of them.
TEST(Tiled, APlatesNewFactorsSumToTheSameJ) {
  Random random(5);
  for (const Lattice& lattice : {Lattice{6, 7}, Lattice{3, 4, 5}, Lattice{2, 2}}) {
    const auto operator_of = [&](double stretch, double shift) {
      return SparseMatrix(weighted_membrane(lattice, shift, [&](Index, int axis) {
                            return axis == 0 ? stretch : 1;
                          }).information());
    };
    const Vector weights = random.normals(lattice.node_count());
    for (const GaussianModel& model :
         {GaussianModel::thin_plate(lattice, 0),
          GaussianModel::from_factors(weights.asDiagonal() * operator_of(4, 0.25))}) {
      const tiled::FactorSource source =
          tiled::factor_source(gaussian::ModelData::of(model), lattice);
      gaussian::FactorRows rows{{static_cast<int>(lattice.node_count()), {}}, {}};
      for (int node = 0; node < lattice.node_count(); ++node) source.rows_from(node, rows);
      EXPECT_GT(rows.graph.edges.size(), 2 * lattice.node_count());
      const auto summed = gaussian::ModelData::from_rows(rows, Vector::Zero(lattice.node_count()));
      Eigen::MatrixXd left = dense_information(model) - Eigen::MatrixXd(*summed.information);
      const double rounding = 1e-14 * dense_information(model).maxCoeff();
      EXPECT_GT(left.diagonal().minCoeff(), -rounding);
      left.diagonal().setZero();
      EXPECT_LT(left.cwiseAbs().maxCoeff(), rounding);
    }
  }
}

class TiledOnData : public WithData {};

TEST_F(TiledOnData, SlowMeetsTheToleranceUnderClouds) {
  std::ifstream file(data("grids/heaton/train.csv"));
  std::vector<double> precisions;
  for (std::string line; std::getline(file, line);) {
    std::istringstream cells(line + ',');
    for (std::string cell; std::getline(cells, cell, ',');)
      precisions.push_back(cell.size() > 1 ? 1 : 0);
  }
  const auto observed = Vector::Map(precisions.data(), std::ssize(precisions));
  for (const auto prior : {GaussianModel::thin_membrane, GaussianModel::thin_plate}) {
    expect_tolerance_met(prior({300, 500}, 0).with_observations(observed, observed));
  }
}

TEST_F(TiledOnData, SlowMeetsTheToleranceOnWalkSummableMatrices) {
  for (const std::string name :
       {"1138_bus", "494_bus", "662_bus", "gr_30_30", "mesh3e1", "nos6", "nos7", "pts5ldd03"}) {
    SCOPED_TRACE(name);
    const auto model = GaussianModel::from_information(read_matrix(data("spd/" + name + ".mtx")));
    for (const int width : {0, 4}) {
      const GaussianResult result = TiledSolver(model, {.tile_width = width}).solve();
      EXPECT_TRUE(result.converged) << result.shortfall;
      DenseOracle(model).expect_bounds(result.variance_lower, result.variance_upper);
    }
  }
}

}  // namespace
}  // namespace dualfield::test
