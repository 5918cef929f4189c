#include "linalg/multifrontal/recomputation.hpp"

#include <cmath>

namespace dualfield::linalg {
namespace {

// A group of subtrees holds at most this share of L. It is too small to matter to the peak, and
// large enough to keep the threads busy.
constexpr double largest_group = 1.0 / 96;
// Below this share, a group is not worth a cut.
constexpr double least_cut_group = 1.0 / 2048;
// From one cut to the next below it, the work falls by this factor. So even on a path the work
// that is done again is about two factorizations, and in a plane three or four.
constexpr double work_between_cuts = 1.5;

}  // namespace

Recomputation::Recomputation(const SignedTree& tree, int number_bytes)
    : tree_(&tree), number_bytes_(number_bytes), panel_starts_(tree.size()) {
  std::vector<double> entries(tree.size(), 0);  // Of L in each subtree.
  double total = 0;
  for (int clique = 0; clique < tree.size(); ++clique) {
    entries[clique] += 1.0 * tree.size_of(clique) * tree.own_count[clique];
    (tree.parent[clique] < 0 ? total : entries[tree.parent[clique]]) += entries[clique];
  }
  const double most = largest_group * total;
  const TreePart whole = TreePart::all_of(tree);
  std::vector<int> piece_of(tree.size(), -1);
  for (const int clique : whole.postorder(tree)) {
    if (entries[clique] <= most) continue;
    std::vector<int> children = group_subtrees(tree.children[clique], entries, most);
    for (const int child : tree.children[clique]) {
      if (piece_of[child] >= 0) children.push_back(piece_of[child]);
    }
    piece_of[clique] = add_piece({{clique}, false}, children);
  }
  group_subtrees(whole.tops, entries, most);
  make_every_cut(total);
}

// Makes pieces of those subtrees that have at most `most` entries, and returns them.
std::vector<int> Recomputation::group_subtrees(std::span<const int> tops,
                                               std::span<const double> entries, double most) {
  std::vector<int> groups;
  TreePart group;
  double filled = 0;
  for (const int top : tops) {
    if (entries[top] > most) continue;
    if (filled + entries[top] > most) {
      groups.push_back(add_piece(std::exchange(group, {}), {}));
      filled = 0;
    }
    group.tops.push_back(top);
    filled += entries[top];
  }
  if (!group.tops.empty()) groups.push_back(add_piece(std::move(group), {}));
  return groups;
}

int Recomputation::add_piece(TreePart part, std::span<const int> children) {
  const int index = count_of(pieces_);
  checkpoint(index);
  Piece piece{std::move(part), -1, index};
  for (const int clique : piece.part.postorder(*tree_)) {
    panel_starts_[clique] = piece.panel_storage;
    piece.panel_storage += tree_->cliques[clique].size() * tree_->own_count[clique];
    piece.work += TreeWalk::front_work(*tree_, clique);
  }
  work_ += piece.work;
  for (const int top : piece.part.tops)
    piece.passed += static_cast<double>(triangle(std::ssize(tree_->separator(top))));
  if (piece.part.with_subtrees) {
    piece.panels = static_cast<double>(piece.panel_storage);
    piece.fronts = TreeWalk(*tree_, piece.part, TreeWalk::Work::fronts).front_entries();
  } else {
    const int size = tree_->size_of(piece.part.tops[0]);
    piece.panels = touched_entries(size, tree_->own_count[piece.part.tops[0]]);
    // The inversion in extended precision fills both triangles.
    piece.fronts = number_bytes_ == sizeof(double) ? touched_entries(Front::padded(size), size)
                                                   : static_cast<double>(Front::storage(size));
  }
  for (const int child : children) {
    pieces_[child].parent = index;
    piece.first = std::min(piece.first, pieces_[child].first);
    piece.received += pieces_[child].passed;
    piece.work += pieces_[child].work;
  }
  pieces_.push_back(std::move(piece));
  return index;
}

void Recomputation::make_every_cut(double total_entries) {
  const auto rung = [&](double work) {
    return std::floor(std::log(work_ / work) / std::log(work_between_cuts) + 1e-9);
  };
  for (Piece& piece : pieces_) {
    const double above = piece.parent < 0 ? work_ : pieces_[piece.parent].work;
    piece.is_cut = piece.part.with_subtrees ? piece.panels >= least_cut_group * total_entries
                                            : rung(piece.work) > rung(above);
  }
}

// Calls climb(piece, whether for the first time, whether its columns are kept), and
// descend(piece). In between, turn() says whether to go down at all.
template <class Climb, class Turn, class Descend>
void Recomputation::follow(Climb climb, Turn turn, Descend descend) const {
  const int count = count_of(pieces_);
  std::vector<int> cuts_above(count);
  for (int index = count - 1; index >= 0; --index) {
    const Piece& piece = pieces_[index];
    cuts_above[index] = (piece.is_cut ? 1 : 0) + (piece.parent < 0 ? 0 : cuts_above[piece.parent]);
  }
  for (int index = 0; index < count; ++index) climb(index, true, cuts_above[index] == 0);
  if (!turn()) return;
  for (int top = count - 1; top >= 0; --top) {
    for (int index = pieces_[top].first; pieces_[top].is_cut && index <= top; ++index) {
      climb(index, false, cuts_above[index] == cuts_above[top]);
    }
    descend(top);
  }
}

double Recomputation::bytes() const {
  double now = 0;
  double peak = 0;
  const auto climb = [&](int index, bool /*first_time*/, bool kept) {
    const Piece& piece = pieces_[index];
    const double made = piece.part.with_subtrees
                            ? piece.panels
                            : std::max(0.0, piece.panels + piece.passed - piece.received);
    peak = std::max(peak, now + piece.fronts + made);
    now += piece.passed - piece.received + (kept ? piece.panels : 0);
  };
  const auto descend = [&](int index) {
    const Piece& piece = pieces_[index];
    now -= (piece.is_cut ? 2 : 1) * piece.passed;
    double beside = 0;
    if (!piece.part.with_subtrees) {
      const double scratch = inverse_scratch_size(tree_->size_of(piece.part.tops[0]));
      beside = std::max({piece.passed, scratch, piece.received - piece.panels});
    }
    peak = std::max(peak, now + piece.fronts + beside);
    now += piece.received - piece.panels;
  };
  follow(
      climb, [] { return true; }, descend);
  return number_bytes_ * peak + (tree_->above ? tree_->above->bytes() : 0);
}

void Recomputation::use_up_to(double budget) {
  std::vector<int> cuts = first_indices(count_of(pieces_));
  std::erase_if(cuts, [&](int index) { return !pieces_[index].is_cut; });
  std::ranges::stable_sort(cuts, std::greater<>(), [&](int index) { return pieces_[index].work; });
  for (const int index : cuts) {
    checkpoint();
    pieces_[index].is_cut = false;
    pieces_[index].is_cut = bytes() > budget;
  }
}

double Recomputation::repeated_share() const {
  double repeated = 0;
  for (const Piece& piece : pieces_) repeated += piece.is_cut ? piece.work / work_ : 0;
  return repeated;
}

template <class Real>
Pivots Recomputation::run(const FrontVisitor<Real>& add_entries,
                          const Questions<Real>& questions) const {
  FrontPass<Real> pass(*tree_, questions);
  std::vector<Buffer> panels(pieces_.size());
  const auto store = [&](int index) {
    return PanelStore<Real>{panels[index].data<Real>(), &panel_starts_};
  };
  Stage stage("factoring in pieces",
              work_ * (1 + (questions.descends ? repeated_share() : 0) + (questions.read ? 2 : 0)));
  bool good = true;
  const auto climb = [&](int index, bool first_time, bool kept) {
    const TreePart& part = pieces_[index].part;
    panels[index].at_least<Real>(pieces_[index].panel_storage + 1,
                                 part.with_subtrees ? Buffer::Pages::huge : Buffer::Pages::small);
    good &= pass.factor(part, store(index), add_entries, stage);
    if (good && first_time) pass.forward(part, store(index));
    if (!kept) panels[index] = {};
  };
  const auto turn = [&] {
    good = pass.factor_above(good);
    if (good) pass.answer_above();
    if (good && questions.between) questions.between();
    return good && questions.descends;
  };
  const auto descend = [&](int index) {
    const TreePart& part = pieces_[index].part;
    pass.forget_complements(part);
    pass.backward(part, store(index));
    pass.invert(part, store(index), stage, part.with_subtrees ? nullptr : &panels[index]);
    panels[index] = {};
  };
  follow(climb, turn, descend);
  return pass.pivots();
}

template Pivots Recomputation::run(const FrontVisitor<double>&, const Questions<double>&) const;
template Pivots Recomputation::run(const FrontVisitor<Extended>&, const Questions<Extended>&) const;

}  // namespace dualfield::linalg
