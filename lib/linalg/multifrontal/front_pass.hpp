#pragma once

#include "linalg/multifrontal/selected_inverse.hpp"
#include "linalg/multifrontal/shared_root.hpp"

namespace dualfield::linalg {

/// The tree of A = L S L', where the diagonal matrix S has one sign on each clique's own variables.
/// It is negative only for the multipliers of constraints.
struct SignedTree : graph::AssemblyTree {
  int variable_count = 0;
  std::vector<bool> negative;  ///< Of each clique, or empty if none is.
  /// Null in one process. With it, every pass over the tree is collective, and in doubles.
  std::shared_ptr<SharedRoot> above{};

  [[nodiscard]] bool is_negative(int clique) const { return !negative.empty() && negative[clique]; }
};

/// What is asked of a factor in one pass up its tree and one down. Vectors are indexed by variable,
/// so L is triangular in the order of elimination.
template <class Real>
struct Questions {
  /// Each column b becomes L^-1 b on the way up, and A^-1 b on the way down.
  Real* columns = nullptr;
  int count = 0;
  /// The columns instead hold standard normals at the positive pivots, and zeros at the others.
  /// They become draws whose covariance is A^-1 on the positive ones.
  bool is_noise = false;
  std::function<void()> between{};
  bool descends = true;
  /// Is shown the inverse on each clique.
  FrontVisitor<Real> read{};
  /// If given, the way down takes only the cliques that it marks. Their parents must be marked too.
  std::span<const char> needed{};

  /// So many columns go through a panel together. The threads share such blocks in the large
  /// cliques.
  int block = 16;

  [[nodiscard]] bool needs(int clique) const { return needed.empty() || needed[clique] != 0; }
};

/// What a factorization found.
struct Pivots {
  /// Variables whose pivot had the wrong sign or was not finite. None lies above another.
  std::vector<int> failed;
  double log_determinant = 0;  ///< Of |A|, or this rank's part of that.
  /// For each row of L, its sum of squares over the negative pivots. Empty if there are none.
  std::vector<double> negative_squares{};
  bool failed_elsewhere = false;  ///< On another rank.
};

/// Where the columns of L lie for a part of the tree.
template <class Real>
struct PanelStore {
  Real* data;
  const std::vector<std::size_t>* starts;  ///< By clique.
};

/// The multifrontal method (Duff and Reid, 1983), on one part of the tree after another. Each
/// clique adds its children's Schur complements to its own entries of A, and eliminates its own
/// variables. No result depends on the thread count, or on how the tree is parted.
template <class Real>
class FrontPass {
 public:
  /// Both must outlive this.
  FrontPass(const SignedTree& tree, const Questions<Real>& questions);

  /// `add_entries` adds to a front the entries of A that its clique takes in. Returns whether every
  /// pivot in the part and below it was good.
  bool factor(const TreePart& part, PanelStore<Real> store, const FrontVisitor<Real>& add_entries,
              Stage& stage);
  [[nodiscard]] Pivots pivots() const;

  /// What follows factor() and forward() on the whole tree, if the ranks share its root. The first
  /// is told what factor() returned, and returns the same for all ranks.
  bool factor_above(bool good);
  void answer_above();

  void forward(const TreePart& part, PanelStore<Real> store);
  void backward(const TreePart& part, PanelStore<Real> store);
  /// `owner`, if given, holds a lone clique's panel, and is emptied as soon as that has been used.
  void invert(const TreePart& part, PanelStore<Real> store, Stage& stage, Buffer* owner = nullptr);

  /// Frees the Schur complements of a part that was factored again, and whose parent is done.
  void forget_complements(const TreePart& part);

 private:
  [[nodiscard]] PanelOf<Real> panel(PanelStore<Real> store, int clique) const;
  [[nodiscard]] std::vector<FrontWorkspace> workspaces_for(const TreePart& part) const;
  void factor_clique(int clique, FrontOf<Real> front, Real* columns);

  const SignedTree* tree_;
  const Questions<Real>* questions_;
  // By clique. Each is sized when first needed.
  std::vector<Buffer> complements_;
  std::vector<Buffer> passed_rows_;
  std::vector<Buffer> inherited_;
  std::vector<int> failed_;
  std::vector<double> log_pivots_;
  std::vector<std::vector<double>> negative_squares_;
  bool failed_elsewhere_ = false;
};

/// The numbers in memory of a front or a panel that only its lower part is used of.
double touched_entries(double rows, double columns);

}  // namespace dualfield::linalg
