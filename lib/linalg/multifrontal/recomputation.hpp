#pragma once

#include "linalg/multifrontal/front_pass.hpp"

namespace dualfield::linalg {

/// One pass up an assembly tree and one down, in less memory than L takes.
///
/// The way down needs each clique's columns of L only once. So the tree is cut above some cliques.
/// The way up drops the columns below the cuts. The way down factors each such subtree again just
/// before it is used, and treats it in the same way. Columns are freed as they are used.
///
/// The tree is first parted into pieces: each large clique is one, and small subtrees are grouped.
/// Following a plan through the pieces gives its peak memory without any arithmetic.
class Recomputation {
 public:
  /// The tree must outlive this. `number_bytes` is the size of an entry of L. It starts with every
  /// cut that may be made.
  Recomputation(const SignedTree& tree, int number_bytes);

  /// The peak under the present cuts.
  [[nodiscard]] double bytes() const;
  /// Takes back every cut that the budget can do without, the costliest first.
  void use_up_to(double budget);
  /// The work that is done again, over that of one factorization.
  [[nodiscard]] double repeated_share() const;

  /// Factors, and answers if every pivot is good.
  template <class Real>
  Pivots run(const FrontVisitor<Real>& add_entries, const Questions<Real>& questions) const;

 private:
  // Sizes are in numbers.
  struct Piece {
    TreePart part;
    int parent = -1;
    int first = 0;  // The pieces from this one to itself are its subtree.
    std::size_t panel_storage = 0;
    double panels = 0;
    double passed = 0;    // On the separators of its tops.
    double received = 0;  // On those of its children.
    double fronts = 0;
    double work = 0;  // Of its subtree.
    bool is_cut = false;
  };

  int add_piece(TreePart part, std::span<const int> children);
  std::vector<int> group_subtrees(std::span<const int> tops, std::span<const double> entries,
                                  double most);
  void make_every_cut(double total_entries);
  template <class Climb, class Turn, class Descend>
  void follow(Climb climb, Turn turn, Descend descend) const;

  const SignedTree* tree_;
  int number_bytes_;
  std::vector<Piece> pieces_;              // In postorder.
  std::vector<std::size_t> panel_starts_;  // Of each clique, within its piece.
  double work_ = 0;
};

}  // namespace dualfield::linalg
