#pragma once

#include "gaussian/sampled/sampler/sweeps.hpp"
#include "ranks/share.hpp"

namespace dualfield::sampled {

/// An order of the nodes in which ranks and their threads sweep at once, and yet exactly.
///
/// Each thread has a strip of its rank's nodes. A node's stage follows those of its neighbours in
/// earlier strips, so no edge joins two strips within a stage. Nearly all nodes are in the first,
/// and the ranks exchange values after each. In one process a sweep is a single run.
class SweepStages {
 public:
  /// Sorts an order of the own nodes by stage.
  SweepStages(const SparseMatrix& information, const Share& share, std::vector<int>& order);
  /// Needed before any sweep, with the share of the nodes in that order.
  void connect(const Share& share);

  /// Whether a neighbour of an own node, which may be a ghost, is swept before it.
  [[nodiscard]] bool precedes(int other, int node) const {
    const int ghost = other - stages_.back().run_starts.back();
    return ghost < 0 ? other < node : ghost_ends_[ghost] <= node;
  }

  /// Calls work(first, last) on runs of rows, and keeps the ghosts of x up to date.
  using RowWork = std::function<void(Index, Index)>;
  void forwards(Block x, const RowWork& work) const;
  void backwards(Block x, const RowWork& work) const;

 private:
  struct SweepStage {
    void sweep(Block x, const RowWork& work) const;

    std::vector<int> run_starts;  // And the end of the last.
    Route ghosts{};
  };
  std::vector<SweepStage> stages_;
  std::vector<int> ghost_ends_;  // The first own node after each ghost's stage.
};

}  // namespace dualfield::sampled
