// What goes wrong on one rank must end every rank alike, and leave all able to go on.

#include <fstream>

#include "helpers/closed_form.hpp"
#include "helpers/expect_error.hpp"
#include "mpi/parts.hpp"

namespace dualfield::test::on_ranks {
namespace {

const Lattice square{48, 50};
constexpr std::array bounding_methods{GaussianMethod::tiled, GaussianMethod::sampled};

mpi::Model membrane(double nugget = 1e-3, MPI_Comm ranks = MPI_COMM_WORLD) {
  return mpi::Model::thin_membrane(ranks, square, nugget).with_random_potential(1);
}

EstimateOptions watched(GaussianMethod method,
                        const std::function<Control(const TilingRecord&)>& watch) {
  EstimateOptions options = by_method(method, 8);
  options.tiled.on_tiling = options.sampled.on_tiling = watch;
  return options;
}

TEST(Faults, BadInputIsNamedByItsPlaceInTheWholeModel) {
  const auto with_entry = [](Index row, Index column, double value) {
    SparseMatrix matrix = GaussianModel::thin_membrane(square, 1e-3).information();
    matrix.coeffRef(row, column) = value;
    return mpi::Model::from_information(MPI_COMM_WORLD, own_rows(matrix, OwnBlock(matrix.rows())));
  };
  expect_error<InvalidInput>("not finite at node 2399", [&] { with_entry(2399, 2399, NAN); });
  expect_error<InvalidInput>("not symmetric at node 7 .*row 2391, column 8 holds -1",
                             [&] { with_entry(2390, 7, -1); });
  for (const GaussianMethod method :
       {GaussianMethod::tiled, GaussianMethod::sampled, GaussianMethod::exact}) {
    expect_error<NotPositiveDefinite>(
        "node 2000", [&] { mpi::estimate(with_entry(2000, 2000, -1), by_method(method, 8)); });
    expect_error<InvalidInput>("not positive definite|cannot split", [&] {
      mpi::estimate(with_entry(2000, 2000, 1), by_method(method, 8));
    });
    expect_error<NotPositiveDefinite>("not positive definite",
                                      [&] { mpi::estimate(membrane(0), by_method(method, 8)); });
  }
  const mpi::Model model = membrane();
  expect_error<InvalidInput>("size of h", [&] {
    static_cast<void>(
        model.with_potential(Vector::Zero(model.own_count() + (is_last_rank() ? 1 : 0))));
  });
  expect_error<InvalidInput>("intra-communicator", [] { membrane(1, MPI_COMM_NULL); });
  if (size_of() == 1) return;
  expect_error<InvalidInput>("options differ", [&] {
    mpi::estimate(model, by_method(GaussianMethod::tiled, is_last_rank() ? 8 : 9));
  });
  expect_error<InvalidInput>("one process",
                             [&] { mpi::estimate(model, {.method = GaussianMethod::relaxation}); });
}

TEST(Faults, AnyMemoryLimitOnOneRankGivesBoundsOrOneRefusal) {
  const mpi::Model model = membrane();
  const Vector variances = membrane_variances(square, 1e-3);
  for (const GaussianMethod method :
       {GaussianMethod::tiled, GaussianMethod::sampled, GaussianMethod::exact}) {
    int refusals = 0;
    for (const double limit : {1e4, 1e5, 3e5, 1e6, 2e6, 4e6, 1e8}) {
      const dualfield::Run run({.memory_limit = is_last_rank() ? limit : 0});
      try {
        expect_enclosed(mpi::estimate(model, by_method(method, 8)), variances, model.first_node());
      } catch (const OutOfMemory& error) {
        ++refusals;
        EXPECT_EQ(std::string_view(error.what()).find("exact method") != std::string::npos,
                  method == GaussianMethod::exact)
            << error.what();
        EXPECT_GT(error.least_limit(), limit);
        if (size_of() > 1) {
          EXPECT_THAT(error.what(),
                      testing::StartsWith("on rank " + std::to_string(size_of() - 1)));
        }
      }
    }
    EXPECT_THAT(refusals, testing::AllOf(testing::Gt(0), testing::Lt(7)));
  }
}

TEST(Faults, OneRanksCallbackStopsOrFailsThemAll) {
  const mpi::Model model = membrane();
  for (const GaussianMethod method : bounding_methods) {
    const GaussianResult result =
        mpi::estimate(model, watched(method, [](const TilingRecord&) {
                        return is_last_rank() ? Control::stop : Control::proceed;
                      }));
    EXPECT_EQ(result.tilings.size(), 1);
    EXPECT_THAT(result.shortfall, testing::HasSubstr("the caller stopped"));
    expect_enclosed(result, membrane_variances(square, 1e-3), model.first_node());
    expect_error<std::exception>("no more", [&] {
      mpi::estimate(model, watched(method, [](const TilingRecord&) {
                      return is_last_rank() ? throw std::logic_error("no more") : Control::proceed;
                    }));
    });
  }
}

// The limits fall in every stage, wherever the machine's speed puts them.
TEST(Faults, ATimeLimitOrAStopAtAnyMomentLeavesValidBoundsOrNone) {
  const GaussianModel whole = in_random_order(observed_field(30, 1, 2500), 2);
  const Vector variances = exactly(whole).variance_upper;
  const mpi::Model model = part_of(whole, Form::factors);
  for (const GaussianMethod method : bounding_methods) {
    for (const double seconds : {1e-4, 0.003, 0.01, 0.03, 0.06, 0.1}) {
      EstimateOptions options = by_method(method, 6);
      try {
        const dualfield::Run run({.time_limit = is_last_rank() ? seconds : 0});
        expect_enclosed(mpi::estimate(model, options), variances, model.first_node(), 1e-7);
      } catch (const Stopped& error) {
        EXPECT_THAT(error.what(), testing::HasSubstr("time limit"));
      }
      options.time_limit = own_rank() == 0 ? seconds : 0;
      const GaussianResult result = mpi::estimate(model, options);
      EXPECT_EQ(result.variance_upper.size(), model.own_count());
      expect_enclosed(result, variances, model.first_node(), 1e-7);
    }
  }
}

using Checkpoints = InSharedFolder;

TEST_F(Checkpoints, ARunGoesOnWithOtherRanksAndInOneProcess) {
  const GaussianModel whole = observed_field(40, 1, 2500);
  const GaussianResult exact = exactly(whole);
  const GaussianModel alone =
      GaussianModel::from_factors(whole.factors().value()).with_potential(whole.potential());
  for (const GaussianMethod method : bounding_methods) {
    std::atomic<bool> signal = false;
    EstimateOptions options = watched(method, [&](const TilingRecord&) {
      signal = is_last_rank();
      return Control::proceed;
    });
    options.checkpoint = folder / std::to_string(static_cast<int>(method));
    expect_error<Stopped>("interrupted", [&] {
      const dualfield::Run run({.interrupt = &signal});
      mpi::estimate(part_of(whole, Form::factors), options);
    });

    Index left = 0;
    options.method = GaussianMethod::automatic;
    options.tiled.on_tiling = [](const TilingRecord& record) {
      return record.tiles > 0 ? Control::stop : Control::proceed;
    };
    on_first_rank([&] {
      const GaussianResult result = estimate(alone, options);
      EXPECT_EQ(result.method, method);
      EXPECT_EQ(result.tilings[0].tiles, 0);
      EXPECT_LT(result.tilings[0].nodes_left, whole.node_count() - 3);
      expect_enclosed(result, exact.variance_upper, 0, 1e-7);
      left = result.tilings.back().nodes_left;
    });

    options.tiled.on_tiling = {};
    const mpi::Model uneven = part_of(whole, Form::factors, 5);
    const GaussianResult result = mpi::estimate(uneven, options);
    expect_solved(result, exact, uneven);
    if (own_rank() == 0) {
      EXPECT_NEAR(static_cast<double>(result.tilings[0].nodes_left), static_cast<double>(left), 5);
    }
    EXPECT_EQ(result.failure_probability, method == GaussianMethod::sampled ? 1e-9 : 0);
  }
}

TEST_F(Checkpoints, ThoseOfOtherModelsAndDamagedOnesAreRefused) {
  EstimateOptions options =
      watched(GaussianMethod::sampled, [](const TilingRecord&) { return Control::stop; });
  options.checkpoint = folder;
  mpi::estimate(membrane(), options);
  expect_error<FileError>("another model", [&] { mpi::estimate(membrane(1.0000001e-3), options); });
  expect_error<FileError>("another model",
                          [&] { mpi::estimate(membrane().with_random_potential(2), options); });
  expect_error<FileError>("another model", [&] {
    mpi::estimate(mpi::Model::thin_membrane(MPI_COMM_WORLD, {9, 9}, 1), options);
  });
  options.method = GaussianMethod::tiled;
  expect_error<InvalidInput>("probability of 5e-10", [&] { mpi::estimate(membrane(), options); });
  options.method = GaussianMethod::sampled;

  const std::filesystem::path path = folder / "bounds.checkpoint";
  const auto size = static_cast<Index>(std::filesystem::file_size(path));
  const auto flip = [&](Index at) {
    std::fstream file(path, std::ios::in | std::ios::out | std::ios::binary);
    const int byte = file.seekg(at).get();
    file.seekp(at).put(static_cast<char>(byte ^ 1));
  };
  for (const Index at : {0L, 16L, 20L, 24L, 32L, 40L, 56L, 64L, 72L, 80L, size / 2, size - 1}) {
    on_first_rank([&] { flip(at); });
    expect_error<FileError>("bounds.checkpoint: the checkpoint is damaged",
                            [&] { mpi::estimate(membrane(), options); });
    on_first_rank([&] { flip(at); });
  }
  for (const Index length : {size - 8, Index{40}, Index{0}}) {
    on_first_rank([&] { std::filesystem::resize_file(path, length); });
    expect_error<FileError>("damaged", [&] { mpi::estimate(membrane(), options); });
  }
}

}  // namespace
}  // namespace dualfield::test::on_ranks
