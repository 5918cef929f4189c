#include "linalg/multifrontal/front_pass.hpp"

#include <cmath>
#include <numeric>

namespace dualfield::linalg {
namespace {

// Beside the variables in FrontPass::failed_.
constexpr int no_failure = -1;
constexpr int failure_below = -2;

// The right-hand sides on the variables of one clique.
template <class Real>
struct CliqueRows {
  // Calls visit(row here, row of the whole) for the first `rows` variables, in each column.
  template <class Visit>
  void pair(int rows, Visit visit) const {
    for (Index column = 0; column < count; ++column) {
      Real* const own_column = values + column * std::ssize(variables);
      for (int i = 0; i < rows; ++i) visit(own_column[i], whole[column * stride + variables[i]]);
    }
  }

  // Blocks of columns share the threads. They do not depend on their number, so neither do the
  // bits.
  template <class Substitute>
  void in_blocks(int block, Substitute substitute) const {
    if (count <= block) return substitute(values, count);
    parallel_blocks(count, block, [&](Index first, Index last, int /*worker*/) {
      substitute(values + first * std::ssize(variables), static_cast<int>(last - first));
    });
  }

  std::span<const int> variables;
  Real* values;
  int count;
  Real* whole;
  Index stride;
};

// Where noise stands in for the solved values, only their effect on the later rows is left to find.
// A multiplier then gets the value under which its constraint holds.
template <class Real>
void pass_noise_on(PanelOf<Real> factor, Real* x, int count) {
  for (; count > 0; --count, x += factor.stride) {
    for (int j = 0; j < factor.columns; ++j) {
      for (int i = factor.columns; i < factor.stride; ++i) x[i] -= factor.column(j)[i] * x[j];
    }
  }
}

template <class Real>
std::vector<double> row_squares(FrontOf<Real> front, int columns) {
  std::vector<double> sums(front.size, 0);
  for (int j = 0; j < columns; ++j) {
    for (int i = j; i < front.size; ++i)
      sums[i] += std::pow(static_cast<double>(front.at(i, j)), 2);
  }
  return sums;
}

}  // namespace

// A column starts a page early on average, and the inversion clears a band above the diagonal.
double touched_entries(double rows, double columns) {
  constexpr double above_diagonal = 640;
  const double skipped = std::max(0.0, columns - above_diagonal);
  return rows * columns - (Context::current().may_have_ulimit ? 0 : skipped * skipped / 2);
}

template <class Real>
FrontPass<Real>::FrontPass(const SignedTree& tree, const Questions<Real>& questions)
    : tree_(&tree), questions_(&questions) {}

template <class Real>
PanelOf<Real> FrontPass<Real>::panel(PanelStore<Real> store, int clique) const {
  return {store.data + (*store.starts)[clique], tree_->own_count[clique], tree_->size_of(clique)};
}

template <class Real>
std::vector<FrontWorkspace> FrontPass<Real>::workspaces_for(const TreePart& part) const {
  std::vector<FrontWorkspace> workspaces(thread_count());
  // The first thread takes the largest fronts. Growing to them would touch new pages each time.
  int largest = 0;
  for (const int clique : part.postorder(*tree_))
    largest = std::max(largest, tree_->size_of(clique));
  workspaces[0].front.at_least<Real>(
      Front::storage(largest) + 1, part.with_subtrees ? Buffer::Pages::huge : Buffer::Pages::small);
  return workspaces;
}

template <class Real>
void FrontPass<Real>::factor_clique(int clique, FrontOf<Real> front, Real* columns) {
  for (const int child : tree_->children[clique]) {
    for_each_entry_at(std::exchange(complements_[child], {}), tree_->separator_in_parent[child],
                      front, [](Real passed, Real& entry) { entry += passed; });
  }
  const int own = tree_->own_count[clique];
  if (tree_->is_negative(clique)) front.negate();
  const int pivots = eliminate(front, own);
  log_pivots_[clique] = 0;
  for (int j = 0; j < own; ++j) {
    // Some builds of LAPACK let NaN through.
    if (j == pivots || !std::isfinite(static_cast<double>(front.at(j, j)))) {
      failed_[clique] = tree_->cliques[clique][j];
      return;
    }
    log_pivots_[clique] += std::log(static_cast<double>(front.at(j, j)));
  }
  for_each_column(own, [&](int j) {
    std::copy_n(front.column(j) + j, front.size - j, columns + Index{j} * front.size + j);
  });
  if (tree_->is_negative(clique)) {
    negative_squares_[clique] = row_squares(front, own);
    front.negate(own);
  }
  complements_[clique] = pack_trailing_block(front, front.size - own);
}

template <class Real>
bool FrontPass<Real>::factor(const TreePart& part, PanelStore<Real> store,
                             const FrontVisitor<Real>& add_entries, Stage& stage) {
  complements_.resize(tree_->size());
  failed_.resize(tree_->size(), no_failure);
  log_pivots_.resize(tree_->size());
  negative_squares_.resize(tree_->negative.size());
  const auto has_failed = [&](int clique) { return failed_[clique] != no_failure; };
  std::vector<FrontWorkspace> workspaces = workspaces_for(part);
  TreeWalk(*tree_, part, TreeWalk::Work::fronts).up([&](int clique, int worker) {
    if (std::ranges::any_of(tree_->children[clique], has_failed)) {
      failed_[clique] = failure_below;
      for (const int child : tree_->children[clique]) complements_[child] = {};
      return;
    }
    const auto front = FrontOf<Real>::in(workspaces[worker].front, tree_->size_of(clique));
    for_each_column(front.stride(), [&](int j) { front.clear_lower(j); });
    add_entries(clique, front);
    factor_clique(clique, front, store.data + (*store.starts)[clique]);
    stage.advance(TreeWalk::front_work(*tree_, clique));
  });
  return std::ranges::none_of(part.tops, has_failed);
}

template <class Real>
Pivots FrontPass<Real>::pivots() const {
  Pivots found{failed_, 2 * std::accumulate(log_pivots_.begin(), log_pivots_.end(), 0.0)};
  found.failed_elsewhere = failed_elsewhere_;
  std::erase_if(found.failed, [](int variable) { return variable < 0; });
  found.failed.shrink_to_fit();
  for (int clique = 0; clique < count_of(negative_squares_); ++clique) {
    found.negative_squares.resize(tree_->variable_count);
    for (int row = 0; const double sum : negative_squares_[clique])
      found.negative_squares[tree_->cliques[clique][row++]] += sum;
  }
  return found;
}

template <class Real>
bool FrontPass<Real>::factor_above(bool good) {
  SharedRoot* const above = tree_->above.get();
  if (above == nullptr) return good;
  if (!above->ranks().all(good)) {
    failed_elsewhere_ = good;
    return false;
  }
  const int root = tree_->size() - 1;
  const std::optional<int> failed = above->factor(std::exchange(complements_[root], {}));
  if (!failed) log_pivots_[root] += above->log_determinant() / 2;
  if (failed >= 0) failed_[root] = tree_->separator(root)[*failed];
  failed_elsewhere_ = failed == -1;
  return !failed;
}

// The root's separator gets what its parent would have left there on the way down.
template <class Real>
void FrontPass<Real>::answer_above() {
  if (!tree_->above) return;
  const int root = tree_->size() - 1;
  const std::span<const int> shared = tree_->separator(root);
  if (const int count = questions_->count; count > 0) {
    passed_rows_.resize(tree_->size());
    Buffer& passed = passed_rows_[root];
    const CliqueRows<Real> rows{shared, passed.at_least<Real>(shared.size() * count), count,
                                questions_->columns, tree_->variable_count};
    rows.pair(count_of(shared),
              [&](Real& local, Real x) { local = questions_->is_noise ? x : local + x; });
    tree_->above->solve(passed.data(), count, questions_->is_noise);
    rows.pair(count_of(shared), [](Real local, Real& x) { x = local; });
  }
  if (!questions_->read) return;
  inherited_.resize(tree_->size());
  inherited_[root] = tree_->above->inverse();
}

template <class Real>
void FrontPass<Real>::forget_complements(const TreePart& part) {
  for (const int top : part.tops) complements_[top] = {};
}

// What a clique takes from its separator goes up the tree, so that subtrees write to nothing that
// they share.
template <class Real>
void FrontPass<Real>::forward(const TreePart& part, PanelStore<Real> store) {
  const int count = questions_->count;
  if (count == 0 || (questions_->is_noise && tree_->negative.empty())) return;
  passed_rows_.resize(tree_->size());
  std::vector<Buffer> workspaces(thread_count());
  TreeWalk(*tree_, part, TreeWalk::Work::panels).up([&](int clique, int worker) {
    const Index size = tree_->size_of(clique);
    const int own = tree_->own_count[clique];
    const CliqueRows<Real> rows{tree_->cliques[clique],
                                workspaces[worker].at_least<Real>(size * count + 1), count,
                                questions_->columns, tree_->variable_count};
    std::fill_n(rows.values, size * count, 0.0);
    for (const int child : tree_->children[clique]) {
      const Buffer below = std::exchange(passed_rows_[child], {});
      const Real* from = below.data<Real>();
      for (Index column = 0; column < count; ++column) {
        for (const int at : tree_->separator_in_parent[child])
          rows.values[column * size + at] += *from++;
      }
    }
    if (questions_->is_noise && !tree_->is_negative(clique)) {
      rows.pair(own, [](Real& local, Real x) { local = x; });
      rows.in_blocks(questions_->block, [&](Real* x, int columns) {
        pass_noise_on(panel(store, clique), x, columns);
      });
    } else {
      rows.pair(own, [](Real& local, Real x) { local += x; });
      rows.in_blocks(questions_->block, [&](Real* x, int columns) {
        substitute_forward(panel(store, clique), x, columns);
      });
      rows.pair(own, [](Real local, Real& x) { x = local; });
    }
    if (size == own) return;
    Real* const passed = passed_rows_[clique].template at_least<Real>((size - own) * count);
    for (Index column = 0; column < count; ++column)
      std::copy_n(rows.values + column * size + own, size - own, passed + column * (size - own));
  });
}

template <class Real>
void FrontPass<Real>::backward(const TreePart& part, PanelStore<Real> store) {
  const int count = questions_->count;
  if (count == 0) return;
  std::vector<Buffer> workspaces(thread_count());
  TreeWalk(*tree_, part, TreeWalk::Work::panels).down([&](int clique, int worker) {
    if (!questions_->needs(clique)) return;
    const int size = tree_->size_of(clique);
    const int own = tree_->own_count[clique];
    const CliqueRows<Real> rows{tree_->cliques[clique],
                                workspaces[worker].at_least<Real>(Index{size} * count + 1), count,
                                questions_->columns, tree_->variable_count};
    rows.pair(size, [](Real& local, Real x) { local = x; });
    if (tree_->is_negative(clique)) rows.pair(own, [](Real& local, Real x) { local = -x; });
    rows.in_blocks(questions_->block, [&](Real* x, int columns) {
      substitute_backward(panel(store, clique), x, columns);
    });
    rows.pair(own, [](Real local, Real& x) { x = local; });
  });
}

template <class Real>
void FrontPass<Real>::invert(const TreePart& part, PanelStore<Real> store, Stage& stage,
                             Buffer* owner) {
  if (!questions_->read) return;
  inherited_.resize(tree_->size());
  std::vector<FrontWorkspace> workspaces = workspaces_for(part);
  TreeWalk(*tree_, part, TreeWalk::Work::fronts).down([&](int clique, int worker) {
    if (!questions_->needs(clique)) {
      inherited_[clique] = {};
      return;
    }
    invert_clique(*tree_, clique, panel(store, clique), tree_->is_negative(clique), inherited_,
                  workspaces[worker], [&](FrontOf<Real> inverse) {
                    if (owner != nullptr) {
                      *owner = {};
                      workspaces[worker].scratch = {};
                    }
                    questions_->read(clique, inverse);
                  });
    stage.advance(2 * TreeWalk::front_work(*tree_, clique));
  });
}

template class FrontPass<double>;
template class FrontPass<Extended>;

}  // namespace dualfield::linalg
