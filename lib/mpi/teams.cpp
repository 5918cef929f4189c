#include "mpi/teams.hpp"

#include <bit>

#include "mpi/communicator.hpp"
#include "mpi/scalapack.hpp"

namespace dualfield::mpi {

Teams::Teams(MPI_Comm all) {
  int rank = 0;
  Team team;
  MPI_Comm_rank(all, &rank);
  MPI_Comm_size(all, &team.size);
  depth_count_ = static_cast<int>(std::bit_width(static_cast<unsigned>(team.size - 1)));
  teams_.reserve(depth_count_);
  MPI_Comm_dup(all, &team.communicator);
  while (team.size > 1) {
    int rows = 1;
    for (int more = 2; more * more <= team.size; ++more) rows = team.size % more == 0 ? more : rows;
    const int columns = team.size / rows;
    team.rows = {rows, (rank - team.first) / columns};
    team.columns = {columns, (rank - team.first) % columns};
    team.context = team.handle = Csys2blacs_handle(team.communicator);
    Cblacs_gridinit(&team.context, "Row", rows, columns);
    const Team& whole = teams_.emplace_back(team);

    const bool is_upper = rank >= whole.middle();
    team.first = is_upper ? whole.middle() : whole.first;
    team.size = is_upper ? whole.size - whole.size / 2 : whole.size / 2;
    MPI_Comm_split(whole.communicator, team.size > 1 ? team.first : MPI_UNDEFINED, rank,
                   &team.communicator);
  }
}

Teams::~Teams() {
  if (!is_running()) return;
  for (Team& team : teams_) {
    Cblacs_gridexit(team.context);
    Cfree_blacs_system_handle(team.handle);
    MPI_Comm_free(&team.communicator);
  }
}

int Teams::depth_holding(int first_rank, int last_rank) const {
  int depth = 0;
  while ((first_rank >= teams_[depth].middle()) == (last_rank >= teams_[depth].middle())) ++depth;
  return depth;
}

}  // namespace dualfield::mpi
