// A field on several ranks, of which each makes only its own rows of J. Run it with mpirun.

#include <dualfield/mpi.hpp>
#include <iostream>

using dualfield::Index;

namespace {

constexpr Index side = 30;
constexpr Index node_count = side * side * side;

// Diffusion in a cube, whose layers conduct the better the deeper they lie.
dualfield::mpi::RowBlock rows_of_information(Index first, Index count) {
  dualfield::mpi::RowBlock rows(count, node_count);
  rows.reserve(Eigen::VectorXi::Constant(count, 7));
  for (Index node = first; node < first + count; ++node) {
    double diagonal = 1e-3;
    for (const Index step : {Index{1}, side, side * side}) {
      const Index place = node / step % side;
      const Index layer = node / (side * side);
      const double conductance = step < side * side ? 1 + static_cast<double>(layer) / side : 1;
      for (const Index way : {-1, 1}) {
        if (place + way < 0 || place + way == side) continue;
        rows.insert(node - first, node + way * step) = -conductance;
        diagonal += conductance;
      }
    }
    rows.insert(node - first, node) = diagonal;
  }
  return rows;
}

bool solve(Index rank, Index size) try {
  const Index first = node_count * rank / size;
  const Index count = node_count * (rank + 1) / size - first;
  const auto model =
      dualfield::mpi::Model::from_information(MPI_COMM_WORLD, rows_of_information(first, count));
  const dualfield::GaussianResult result =
      dualfield::mpi::estimate(model.with_potential(Eigen::VectorXd::Ones(count)),
                               {.method = dualfield::GaussianMethod::tiled});
  if (rank == 0) {
    std::cout << node_count << " nodes on " << size << " ranks: the first has the mean "
              << result.mean[0] << " and a variance from " << result.variance_lower[0] << " to "
              << result.variance_upper[0] << '\n';
  }
  return result.converged;
} catch (const std::exception& error) {
  // Every rank has the same error.
  if (rank == 0) std::cerr << error.what() << '\n';
  return false;
}

}  // namespace

int main(int count, char** arguments) {
  int thread_support = 0;
  MPI_Init_thread(&count, &arguments, MPI_THREAD_FUNNELED, &thread_support);
  int rank = 0;
  int size = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  const bool solved = solve(rank, size);
  MPI_Finalize();
  return solved ? 0 : 1;
}
