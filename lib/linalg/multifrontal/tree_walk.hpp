#pragma once

#include <vector>

#include "graph/junction/assembly_tree.hpp"
#include "support/parallel.hpp"

namespace dualfield::linalg {

/// Some sibling cliques with all below them, or one clique alone.
struct TreePart {
  std::vector<int> tops;
  bool with_subtrees = true;

  static TreePart all_of(const graph::AssemblyTree& tree);
  [[nodiscard]] std::vector<int> postorder(const graph::AssemblyTree& tree) const;
};

/// Visits every clique of a part of an assembly tree on the threads of the current context.
///
/// Small subtrees get one thread each. The few cliques above them are visited one at a time, and
/// have all the threads for their own arithmetic. A subtree's result waits in memory for its
/// parent, so subtrees go in waves whose results take a bounded share of it.
class TreeWalk {
 public:
  /// What a visit spends its time on.
  enum class Work { fronts, panels };
  /// The tree must outlive this.
  TreeWalk(const graph::AssemblyTree& tree, const TreePart& part, Work work);

  /// Children before their parent, and parents before their children. The item is the clique.
  void up(const Task& visit) const;
  void down(const Task& visit) const;

  /// For a part with its subtrees, the most numbers that are held at once: a front on each thread,
  /// and a packed triangle on each separator from the visit at one of its ends to that at the
  /// other.
  [[nodiscard]] double front_entries() const;

  /// The time at a clique, in multiplications.
  static double front_work(const graph::AssemblyTree& tree, int clique);

 private:
  struct Subtree {
    int top;
    double work;
  };
  struct Wave {
    std::vector<Subtree> subtrees;  // The costliest first.
    std::vector<int> above;         // The cliques that can follow them, in postorder.
  };

  const graph::AssemblyTree* tree_;
  std::vector<Wave> waves_;
};

}  // namespace dualfield::linalg
