#pragma once

#include <mpi.h>

#include <algorithm>
#include <vector>

namespace dualfield::mpi {

/// One axis of ScaLAPACK's layout: blocks of indices go to some processes in turn.
struct CyclicAxis {
  static constexpr int block = 64;
  int processes = 1;
  int own = 0;

  [[nodiscard]] int process_of(int index) const { return index / block % processes; }
  [[nodiscard]] int local(int index) const {
    return index / block / processes * block + index % block;
  }
  [[nodiscard]] int global(int local) const {
    return (local / block * processes + own) * block + local % block;
  }
  /// The own indices below one.
  [[nodiscard]] int count_below(int index) const {
    const int round = block * processes;
    return index / round * block + std::clamp(index % round - own * block, 0, block);
  }
};

/// Two or more consecutive ranks, as a grid of processes in rows.
struct Team {
  int first = 0;
  int size = 0;
  MPI_Comm communicator = MPI_COMM_NULL;
  int handle = -1;  ///< These two are BLACS's.
  int context = -1;
  CyclicAxis rows{};
  CyclicAxis columns{};

  /// The first rank of its second half.
  [[nodiscard]] int middle() const { return first + size / 2; }
};

/// All ranks, their halves, the halves of those, and so on: those that hold this rank.
class Teams {
 public:
  /// Collective.
  explicit Teams(MPI_Comm all);
  ~Teams();
  Teams(const Teams&) = delete;
  Teams& operator=(const Teams&) = delete;

  /// The most teams that any rank is in.
  [[nodiscard]] int depth_count() const { return depth_count_; }
  /// Null where this rank is alone already.
  [[nodiscard]] const Team* at(int depth) const {
    return depth < std::ssize(teams_) ? &teams_[depth] : nullptr;
  }
  /// Of the smallest team that holds some ranks, this one among them.
  [[nodiscard]] int depth_holding(int first_rank, int last_rank) const;

 private:
  std::vector<Team> teams_;
  int depth_count_ = 0;
};

}  // namespace dualfield::mpi
