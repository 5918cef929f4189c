#pragma once

#include <vector>

#include "graph/junction/assembly_tree.hpp"
#include "support/parallel.hpp"

namespace dualfield::linalg {

/// Visits every clique of an assembly tree on the threads of the current context.
///
/// Small subtrees get one thread each. The few cliques above them are visited one at a time, and
/// have all the threads for their own arithmetic. A subtree's result waits in memory for its
/// parent, so subtrees go in waves whose results take a bounded share of it.
class TreeWalk {
 public:
  /// What a visit spends its time on.
  enum class Work { fronts, panels };
  /// The tree must outlive this.
  TreeWalk(const graph::AssemblyTree& tree, Work work);

  /// Children before their parent, and parents before their children. The item is the clique.
  void up(const Task& visit) const;
  void down(const Task& visit) const;

  /// An estimate from above of the memory for a front on each thread, and for a packed triangle on
  /// each separator from the visit at one of its ends to the visit at the other.
  [[nodiscard]] double front_bytes() const;

  /// The time at a clique, in multiplications.
  static double front_work(const graph::AssemblyTree& tree, int clique);

 private:
  struct Wave {
    std::vector<int> subtrees;  // Their tops, the costliest first.
    std::vector<int> above;     // The cliques that can follow them, in postorder.
  };

  const graph::AssemblyTree* tree_;
  std::vector<Wave> waves_;
};

}  // namespace dualfield::linalg
