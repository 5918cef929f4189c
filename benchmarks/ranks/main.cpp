// Under mpirun: dualfield_ranks SIDE solves a membrane on SIDE^3 nodes at a nugget of 1e-4, with
// one thread on each rank, and prints what that took as JSON.

#include <sys/resource.h>

#include <iostream>
#include <nlohmann/json.hpp>

#include "conventions/timer.hpp"
#include "dualfield/mpi.hpp"
#include "helpers/closed_form.hpp"
#include "ranks/clock.hpp"

namespace {

double over_ranks(double value, MPI_Op operation) {
  PMPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, operation, MPI_COMM_WORLD);
  return value;
}

nlohmann::json measure(dualfield::Index side) {
  constexpr double nugget = 1e-4;
  const dualfield::Lattice lattice{side, side, side};
  const auto model = dualfield::mpi::Model::thin_membrane(MPI_COMM_WORLD, lattice, nugget)
                         .with_random_potential(1);
  std::vector<double>& work = dualfield::benchmarks::working_seconds();
  const auto end_step = [&] {
    double nothing = 0;
    MPI_Allreduce(MPI_IN_PLACE, &nothing, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  };
  end_step();
  work = {0};
  const dualfield::conventions::Timer timer;
  const dualfield::GaussianResult result = dualfield::mpi::estimate(
      model, {.method = dualfield::GaussianMethod::tiled, .tiled = {.threads = 1}});
  const double seconds = timer.seconds();
  end_step();
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);

  // With a core for each rank and a network that took no time, each step would last as long as its
  // slowest rank.
  PMPI_Allreduce(MPI_IN_PLACE, work.data(), static_cast<int>(work.size()), MPI_DOUBLE, MPI_MAX,
                 MPI_COMM_WORLD);
  const Eigen::ArrayXd exact = dualfield::test::membrane_variances(lattice, nugget)
                                   .segment(model.first_node(), model.own_count());
  const auto enclosed =
      (result.variance_lower.array() <= exact && exact <= result.variance_upper.array()).count();
  return {{"seconds", seconds},
          {"critical_seconds", std::accumulate(work.begin(), work.end(), 0.0)},
          {"agreements", work.size()},
          {"peak_bytes", over_ranks(1024.0 * static_cast<double>(usage.ru_maxrss), MPI_MAX)},
          {"gap", result.variance_gap},
          {"residual", result.residual},
          {"tilings", result.tilings.size()},
          {"violations", over_ranks(static_cast<double>(exact.size() - enclosed), MPI_SUM)}};
}

}  // namespace

int main(int count, char** arguments) try {
  int thread_support = 0;
  MPI_Init_thread(&count, &arguments, MPI_THREAD_FUNNELED, &thread_support);
  const nlohmann::json figures = measure(std::stol(count > 1 ? arguments[1] : "100"));
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (rank == 0) std::cout << figures << '\n';
  MPI_Finalize();
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
