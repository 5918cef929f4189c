// The bounds and the mean on several ranks, against closed forms and the exact method in one
// process.

#include "helpers/closed_form.hpp"
#include "mpi/parts.hpp"

namespace dualfield::test::on_ranks {
namespace {

TEST(OnRanks, BoundsEncloseTheClosedFormOnLattices) {
  for (const Lattice& lattice : {Lattice{3000}, Lattice{70, 61}, Lattice{17, 18, 16}}) {
    const mpi::Model model =
        mpi::Model::thin_membrane(MPI_COMM_WORLD, lattice, 1e-4).with_random_potential(5);
    const GaussianModel whole =
        GaussianModel::thin_membrane(lattice, 1e-4).with_random_potential(5);
    EXPECT_EQ(model.entry_count(), whole.information().nonZeros());
    GaussianResult exact = exactly(whole);
    exact.variance_upper = membrane_variances(lattice, 1e-4);
    for (const GaussianMethod method :
         {GaussianMethod::tiled, GaussianMethod::sampled, GaussianMethod::exact}) {
      const GaussianResult result = mpi::estimate(model, by_method(method));
      expect_solved(result, exact, model);
      EXPECT_EQ(result.method, method);
      if (method == GaussianMethod::exact) {
        EXPECT_NEAR(result.log_determinant.value_or(0), *exact.log_determinant, 1e-6);
      }
    }
  }
}

TEST(OnRanks, ALatticesTilesGiveTheBoundsOfOneProcess) {
  std::mt19937 bits(1);
  const Lattice lattice{45, 52};
  const Vector values = uniform_draws(lattice.node_count(), 1, bits);
  const Vector precisions = (values.array() < 0.03).select(Vector::Constant(values.size(), 4), 0);
  const GaussianModel whole =
      GaussianModel::thin_plate(lattice, 1e-4).with_observations(values, precisions);
  const OwnBlock own(lattice.node_count());
  const mpi::Model model = mpi::Model::thin_plate(MPI_COMM_WORLD, lattice, 1e-4)
                               .with_observations(values.segment(own.first, own.count),
                                                  precisions.segment(own.first, own.count));
  EstimateOptions options = by_method(GaussianMethod::tiled, 12, 0.001);
  const auto steps_of = [](const GaussianResult& result) {
    std::vector<std::array<Index, 3>> steps;
    steps.reserve(result.tilings.size());
    for (const TilingRecord& record : result.tilings)
      steps.push_back({record.summaries, record.refinement, record.nodes_left});
    return steps;
  };
  const auto steps = steps_of(estimate(whole, options));
  EXPECT_GT(steps.back()[1], 0);
  EXPECT_EQ(steps_of(mpi::estimate(model, options)), steps);

  // Later tilings also narrow some bounds that were narrow enough, and which depends on the ranks.
  options.tiled.on_tiling = [](const TilingRecord&) { return Control::stop; };
  const GaussianResult alone = estimate(whole, options);
  const GaussianResult shared = mpi::estimate(model, options);
  EXPECT_TRUE(
      shared.variance_lower.isApprox(alone.variance_lower.segment(own.first, own.count), 1e-9));
  EXPECT_TRUE(
      shared.variance_upper.isApprox(alone.variance_upper.segment(own.first, own.count), 1e-9));
}

TEST(OnRanks, MeshesWithFixedEffectsMeetAPercentInAnyOrder) {
  for (const GaussianModel& whole :
       {in_random_order(observed_field(68, 1, 5000), 1), observed_field(27, 6, 5000)}) {
    const GaussianResult exact = exactly(whole);
    const mpi::Model bare = part_of(whole, Form::information);
    EXPECT_EQ(bare.entry_count(), whole.information().nonZeros());
    const GaussianResult sampled = mpi::estimate(bare, by_method(GaussianMethod::sampled));
    expect_solved(sampled, exact, bare);
    EXPECT_GT(sampled.tilings.back().tiles, 1);
    EXPECT_EQ(sampled.failure_probability, 1e-9);
    const mpi::Model factored = part_of(whole, Form::factors, 3);
    expect_solved(mpi::estimate(factored, by_method(GaussianMethod::tiled, 6)), exact, factored);
    const GaussianResult chosen = mpi::estimate(factored, by_method(GaussianMethod::exact));
    expect_solved(chosen, exact, factored);
    EXPECT_NEAR(chosen.log_determinant.value_or(0), *exact.log_determinant, 1e-6);
  }
}

TEST(OnRanks, TheExactMethodIsChosenUnlessItIsSlowOrDoesNotFit) {
  const mpi::Model mesh = part_of(observed_field(40, 1, 500), Form::information);
  EXPECT_EQ(mpi::estimate(mesh).method, GaussianMethod::exact);
  const Lattice lattice{64, 70};
  const mpi::Model membrane = mpi::Model::thin_membrane(MPI_COMM_WORLD, lattice, 0.01);
  EstimateOptions options = by_method(GaussianMethod::automatic, 12);
  options.exact.memory_limit = is_last_rank() ? 1e4 : 0;
  for (const double probability : {1e-9, 0.0}) {
    options.sampled.failure_probability = probability;
    const GaussianResult result = mpi::estimate(membrane, options);
    EXPECT_NE(result.method, GaussianMethod::exact);
    EXPECT_TRUE(result.converged);
    EXPECT_LE(result.failure_probability, probability);
    expect_enclosed(result, membrane_variances(lattice, 0.01), membrane.first_node());
  }
}

TEST(OnRanks, ThereMayBeMoreRanksThanTilesOrNodes) {
  for (const Lattice& lattice : {Lattice{1}, Lattice{2}, Lattice{3, 3}, Lattice{9, 5}}) {
    const mpi::Model model =
        mpi::Model::thin_membrane(MPI_COMM_WORLD, lattice, 0.01).with_random_potential(1);
    const GaussianResult exact =
        exactly(GaussianModel::thin_membrane(lattice, 0.01).with_random_potential(1));
    for (const GaussianMethod method :
         {GaussianMethod::automatic, GaussianMethod::tiled, GaussianMethod::sampled})
      expect_solved(mpi::estimate(model, by_method(method, 4)), exact, model);
  }
  EXPECT_TRUE(mpi::estimate(mpi::Model::from_information(MPI_COMM_WORLD, {})).converged);
}

// A weighted lattice with some long edges, and perhaps hubs, constraints and a random order.
GaussianModel random_field(unsigned seed) {
  std::mt19937 bits(seed);
  const auto below = [&](Index count) { return static_cast<Index>(bits() % count); };
  const Lattice lattice = seed % 3 == 0 ? Lattice{4 + below(6), 4 + below(6), 4 + below(6)}
                                        : Lattice{5 + below(25), 5 + below(25)};
  const Index count = lattice.node_count();
  const SparseMatrix prior =
      (seed % 4 == 1 ? GaussianModel::thin_plate : GaussianModel::thin_membrane)(lattice, 0.003)
          .factors()
          .value();
  const Vector weights = 0.3 + uniform_draws(prior.rows(), 1, bits).array();
  Matrix design = Matrix::Zero(below(2) * count / 3, count);
  const Index hub = below(count);
  for (auto row : design.rowwise()) {
    row[below(count)] = 0.2;
    if (seed % 2 == 0) row[hub] = 0.1;
  }
  GaussianModel model = GaussianModel::from_factors(weights.asDiagonal() * prior)
                            .with_observations(design.sparseView(), Vector::Zero(design.rows()),
                                               Vector::Ones(design.rows()))
                            .with_random_potential(seed);
  if (below(2) == 0) model = in_random_order(model, seed);
  Matrix rows = Matrix::Zero(below(2) * 4, count);
  if (rows.rows() == 0) return model;
  rows.row(0).setOnes();
  rows(1, below(count)) = 2;
  rows.row(2).head(count / 2) = uniform_draws(1, count / 2, bits);
  rows.row(3) = rows.row(0) + rows.row(1);
  return model.with_constraints(rows.sparseView(), Eigen::Vector4d(1, 2, 3, 3));
}

TEST(OnRanks, RandomModelsInUnevenBlocks) {
  const char* const asked = std::getenv("DUALFIELD_MPI_SEEDS");
  for (unsigned seed = 1; seed <= (asked != nullptr ? std::stoul(asked) : 24); ++seed) {
    SCOPED_TRACE(seed);
    const GaussianModel whole = random_field(seed);
    const GaussianMethod method =
        std::array{GaussianMethod::tiled, GaussianMethod::sampled, GaussianMethod::tiled,
                   GaussianMethod::sampled, GaussianMethod::exact}[seed % 5];
    const mpi::Model model = part_of(
        whole, method == GaussianMethod::tiled || seed % 7 < 3 ? Form::factors : Form::information,
        seed);
    const dualfield::Run run({.threads = 1 + static_cast<int>(seed + own_rank()) % 2});
    expect_solved(mpi::estimate(model, by_method(method, 4 + static_cast<int>(seed % 3))),
                  exactly(whole), model);
  }
}

TEST(OnRanks, CombinationsOfAllRanksNodes) {
  const GaussianModel whole = random_field(8).with_constraints(
      Matrix::Ones(1, random_field(8).node_count()).sparseView(), Vector::Ones(1));
  std::mt19937 bits(2);
  Matrix rows = (uniform_draws(11, whole.node_count(), bits).array() < 0.1).cast<double>();
  rows.row(0).setZero();
  const ExactSolver exact(whole);
  const mpi::Model model = part_of(whole, Form::information, 4);
  for (const GaussianMethod method : {GaussianMethod::exact, GaussianMethod::sampled}) {
    const GaussianResult result = mpi::estimate_combinations(
        model, rows.middleCols(model.first_node(), model.own_count()).sparseView(),
        by_method(method, 6));
    EXPECT_TRUE(result.converged) << result.shortfall;
    EXPECT_EQ(result.variance_upper.size(), rows.rows());
    expect_enclosed(result, exact.variances_of(rows.sparseView()), 0, 1e-7);
    EXPECT_TRUE(result.mean.isApprox(rows * exact.mean(), 1e-5));
  }
}

TEST(OnRanks, SubcommunicatorsSolveTheirOwnModelsAtOnce) {
  const int colour = own_rank() % 3 == 1 ? 1 : 0;
  MPI_Comm part = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, colour, -own_rank(), &part);
  const GaussianModel whole =
      in_random_order(GaussianModel::thin_membrane({30 + colour, 28}, 0.01), 1);
  const mpi::Model model = part_of(whole, Form::information, 0, part);
  MPI_Comm_free(&part);
  expect_solved(mpi::estimate(model, by_method(GaussianMethod::tiled, 5)), exactly(whole), model);
}

}  // namespace
}  // namespace dualfield::test::on_ranks
