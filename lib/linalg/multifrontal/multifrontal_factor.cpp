#include "linalg/multifrontal/multifrontal_factor.hpp"

#include <atomic>
#include <cmath>
#include <mutex>
#include <utility>

#include "linalg/dense/front_steps.hpp"
#include "linalg/multifrontal/separator_blocks.hpp"
#include "linalg/multifrontal/tree_walk.hpp"

namespace dualfield::linalg {
namespace {

double total_front_work(const graph::AssemblyTree& tree) {
  double work = 0;
  for (int clique = 0; clique < tree.size(); ++clique) work += TreeWalk::front_work(tree, clique);
  return work;
}

// The right-hand sides on the variables of one clique.
struct CliqueRows {
  // Calls visit(row here, row of the whole) for the first `rows` variables, in each column.
  template <class Visit>
  void pair_with(double* whole, Index stride, int rows, Visit visit) const {
    for (Index column = 0; column < count; ++column) {
      double* const own_column = values + column * std::ssize(variables);
      for (int i = 0; i < rows; ++i) visit(own_column[i], whole[column * stride + variables[i]]);
    }
  }

  std::span<const int> variables;
  double* values;
  int count;
};

}  // namespace

MultifrontalFactor::MultifrontalFactor(graph::AssemblyTree tree, int variable_count)
    : tree_(std::move(tree)), variable_count_(variable_count) {
  for (int clique = 0; clique < tree_.size(); ++clique) {
    panel_starts_.push_back(panel_starts_.back() +
                            tree_.cliques[clique].size() * tree_.own_count[clique]);
  }
}

double MultifrontalFactor::panel_bytes() const {
  return sizeof(double) * static_cast<double>(panel_starts_.back());
}

double MultifrontalFactor::bytes() const {
  return panel_bytes() + TreeWalk(tree_, TreeWalk::Work::fronts).front_bytes();
}

std::optional<int> MultifrontalFactor::factor(const FrontVisitor& add_entries) {
  panels_.at_least(panel_starts_.back() + 1);
  std::vector<Buffer> workspaces(thread_count());
  std::vector<Buffer> complements(tree_.size());
  // Cliques before a failed one go on, so the first failure is found whatever the timing.
  std::atomic<int> failed_clique = tree_.size();
  std::optional<int> failed_variable;
  std::mutex failing;
  Stage stage("factoring", total_front_work(tree_));
  TreeWalk(tree_, TreeWalk::Work::fronts).up([&](int clique, int worker) {
    if (clique > failed_clique) return;
    const Front front = Front::in(workspaces[worker], tree_.size_of(clique));
    for_each_column(front.stride(), [&](int j) { front.clear_lower(j); });
    add_entries(clique, front);
    for (const int child : tree_.children[clique]) {
      for_each_entry_at(std::exchange(complements[child], {}), tree_.separator_in_parent[child],
                        front, [](double passed, double& entry) { entry += passed; });
    }
    const int own = tree_.own_count[clique];
    int pivots = eliminate(front, own);
    // Some builds of LAPACK let NaN through.
    for (int j = 0; j < pivots; ++j) {
      if (!std::isfinite(front.at(j, j))) pivots = j;
    }
    if (pivots < own) {
      const std::scoped_lock lock(failing);
      if (clique > failed_clique) return;
      failed_clique = clique;
      failed_variable = tree_.cliques[clique][pivots];
      return;
    }
    for_each_column(own, [&](int j) {
      std::copy_n(front.column(j) + j, front.size - j,
                  panels_.data() + panel_starts_[clique] + Index{j} * front.size + j);
    });
    complements[clique] = pack_trailing_block(front, front.size - own);
    stage.advance(TreeWalk::front_work(tree_, clique));
  });
  return failed_variable;
}

// What a clique takes from its separator goes up the tree, so that subtrees write to nothing that
// they share.
void MultifrontalFactor::solve_forward(double* columns, int count) const {
  std::vector<Buffer> passed(tree_.size());
  TreeWalk(tree_, TreeWalk::Work::panels).up([&](int clique, int /*worker*/) {
    const Index size = tree_.size_of(clique);
    const int own = tree_.own_count[clique];
    const CliqueRows rows{tree_.cliques[clique], passed[clique].at_least(size * count + 1), count};
    std::fill_n(rows.values, size * count, 0.0);
    rows.pair_with(columns, variable_count_, own, [](double& local, double x) { local = x; });
    for (const int child : tree_.children[clique]) {
      const Buffer below = std::exchange(passed[child], {});
      const double* from = below.data();
      for (Index column = 0; column < count; ++column) {
        from += tree_.own_count[child];
        for (const int at : tree_.separator_in_parent[child]) {
          rows.values[column * size + at] += *from++;
        }
      }
    }
    substitute_forward(panel(clique), rows.values, count);
    rows.pair_with(columns, variable_count_, own, [](double local, double& x) { x = local; });
  });
}

void MultifrontalFactor::solve_backward(double* columns, int count) const {
  std::vector<Buffer> workspaces(thread_count());
  TreeWalk(tree_, TreeWalk::Work::panels).down([&](int clique, int worker) {
    const int size = tree_.size_of(clique);
    const CliqueRows rows{tree_.cliques[clique],
                          workspaces[worker].at_least(Index{size} * count + 1), count};
    rows.pair_with(columns, variable_count_, size, [](double& local, double x) { local = x; });
    substitute_backward(panel(clique), rows.values, count);
    rows.pair_with(columns, variable_count_, tree_.own_count[clique],
                   [](double local, double& x) { x = local; });
  });
}

void MultifrontalFactor::invert(const FrontVisitor& read) const {
  Stage stage("inverting", total_front_work(tree_));
  invert_on_cliques(
      tree_, [&](int clique) { return panel(clique); },
      [&](int clique, Front inverse) {
        read(clique, inverse);
        stage.advance(TreeWalk::front_work(tree_, clique));
      });
}

double MultifrontalFactor::log_determinant() const {
  double sum = 0;
  for (int clique = 0; clique < tree_.size(); ++clique) {
    for (int j = 0; j < tree_.own_count[clique]; ++j) sum += std::log(panel(clique).column(j)[j]);
  }
  return 2 * sum;
}

}  // namespace dualfield::linalg
