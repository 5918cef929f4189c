#include "gaussian/sampled/confined/confined_space.hpp"

#include "support/compressed.hpp"

namespace dualfield::sampled {
namespace {

// A clique's variables rise.
int row_in(std::span<const int> clique, int variable) {
  return static_cast<int>(std::ranges::lower_bound(clique, variable) - clique.begin());
}

Eigen::Map<Vector> front_rows(linalg::Front front, int column, int first, Index count) {
  return {front.column(column) + first, count};
}

}  // namespace

double ConfinedSpace::bytes() const {
  double entries = 0;
  for (const Patch& patch : patches_) entries += static_cast<double>(patch.basis.size());
  return 8 * entries + 12.0 * model_->size() + window_->bytes() + 120.0 * tree_->size() +
         8 * static_cast<double>(tree_->cliques.items().size());
}

ConfinedSpace::Work ConfinedSpace::work() const {
  Work work;
  for (int clique = 0; clique < tree_->size(); ++clique) {
    const std::span<const int> own = tree_->own(clique);
    if (own.empty()) continue;
    (own[0] < count_of(free_nodes_) ? work.tiles : work.patches) +=
        linalg::elimination_multiplications(tree_->size_of(clique), count_of(own));
  }
  // What is shared takes at least two ranks.
  const double shared = count_of(tree_->separator(tree_->size() - 1));
  work.patches += linalg::elimination_multiplications(shared, shared) / 2;
  return {model_->share.sum(work.tiles), model_->share.sum(work.patches)};
}

int ConfinedSpace::coarse_count() const {
  int count = 0;
  for (int patch = 0; patch < count_of(patches_); ++patch)
    count += is_foreign(patch) ? 0 : patches_[patch].rank();
  return count;
}

int ConfinedSpace::high_rank() const {
  std::vector<int> ranks{0};
  for (const Patch& patch : patches_) ranks.push_back(patch.rank());
  std::ranges::sort(ranks, std::greater<>());
  return model_->share.most(ranks[ranks.size() / 10]);
}

void ConfinedSpace::project(Block x, double* columns) const {
  if (!window_->moves()) return project_here(x, columns);
  const Buffer here(Index{window_->own_count()} * x.width + 1);
  window_->route().fetch(x.data, here.data(), x.width);
  project_here({here.data(), x.width}, columns);
}

void ConfinedSpace::add_expanded(const double* columns, Block x) const {
  if (!window_->moves()) return add_expanded_here(columns, x);
  Vector here = Vector::Zero(Index{window_->own_count()} * x.width);
  add_expanded_here(columns, {here.data(), x.width});
  window_->route().send_back(
      here.data(), x.data, [](double& sum, double term) { sum += term; }, x.width);
}

void ConfinedSpace::project_here(Block x, double* columns) const {
  Eigen::Map<Matrix> projected(columns, size(), x.width);
  for (int variable = 0; variable < count_of(free_nodes_); ++variable) {
    const double* const values = x.row(free_nodes_[variable]);
    for (int j = 0; j < x.width; ++j) projected(variable, j) = values[j];
  }
  for (int index = 0; index < count_of(patches_); ++index) {
    checkpoint(index);
    const Patch& patch = patches_[index];
    auto sums = projected.middleRows(first_variable_[index], patch.rank());
    sums.setZero();
    if (is_foreign(index)) continue;
    for (int i = 0; i < count_of(patch.nodes); ++i) {
      for (int j = 0; j < x.width; ++j)
        sums.col(j) += x.row(patch.nodes[i])[j] * patch.basis.col(i);
    }
  }
}

void ConfinedSpace::add_expanded_here(const double* columns, Block x) const {
  const Eigen::Map<const Matrix> variables(columns, size(), x.width);
  for (int variable = 0; variable < count_of(free_nodes_); ++variable) {
    double* const values = x.row(free_nodes_[variable]);
    for (int j = 0; j < x.width; ++j) values[j] += variables(variable, j);
  }
  for (int index = 0; index < count_of(patches_) && !is_foreign(index); ++index) {
    checkpoint(index);
    const Patch& patch = patches_[index];
    const auto own = variables.middleRows(first_variable_[index], patch.rank());
    for (int i = 0; i < count_of(patch.nodes); ++i) {
      for (int j = 0; j < x.width; ++j)
        x.row(patch.nodes[i])[j] += own.col(j).dot(patch.basis.col(i));
    }
  }
}

// Calls on_node(node, column) and on_patch(patch, first column) for what a clique eliminates.
// The root also stands for the own patches that are left to the ranks together.
template <class OnNode, class OnPatch>
void ConfinedSpace::for_each_own(int clique, OnNode on_node, OnPatch on_patch) const {
  const std::span<const int> own =
      tree_->parent[clique] < 0 ? tree_->cliques[clique] : tree_->own(clique);
  for (int column = 0; column < count_of(own);) {
    if (own[column] < count_of(free_nodes_)) {
      on_node(free_nodes_[own[column]], column);
      ++column;
    } else {
      const int patch = row_in(first_variable_, own[column]);
      if (is_foreign(patch)) return;
      on_patch(patch, column);
      column += patches_[patch].rank();
    }
  }
}

void ConfinedSpace::add_entries(int clique, linalg::Front front) const {
  const std::span<const int> variables = tree_->cliques[clique];
  const auto add_column = [&](int node, int column) {
    for_each_in_column(window_->matrix(), node, [&](int other, double entry) {
      const auto [patch, index] = places_[other];
      if (patch >= 0) {
        front_rows(front, column, row_in(variables, first_variable_[patch]),
                   patches_[patch].rank()) += entry * patches_[patch].basis.col(index);
      } else if (index >= variables[column]) {
        front.column(column)[row_in(variables, index)] += entry;
      }
    });
  };
  for_each_own(clique, add_column,
               [&](int patch, int column) { add_patch_entries(clique, patch, column, front); });
}

// Each node adds (its row of J T)' times its row of T, among this patch and the later ones. Two
// ranks each add half of what joins their patches.
void ConfinedSpace::add_patch_entries(int clique, int patch, int column,
                                      linalg::Front front) const {
  const Patch& own = patches_[patch];
  std::vector<std::pair<int, Vector>> sums;
  for (int i = 0; i < count_of(own.nodes); ++i) {
    sums.clear();
    for_each_in_column(window_->matrix(), own.nodes[i], [&](int other, double entry) {
      const auto [later, index] = places_[other];
      if (later < patch) return;
      auto sum = std::ranges::find(sums, later, &std::pair<int, Vector>::first);
      if (sum == sums.end()) sum = sums.emplace(sum, later, Vector::Zero(patches_[later].rank()));
      sum->second += (is_foreign(later) ? entry / 2 : entry) * patches_[later].basis.col(index);
    });
    for (const auto& [later, sum] : sums) {
      const int first = row_in(tree_->cliques[clique], first_variable_[later]);
      for (int j = 0; j < own.rank(); ++j) {
        const int above = later == patch ? j : 0;
        if (own.basis(j, i) != 0)
          front_rows(front, column + j, first + above, sum.size() - above) +=
              own.basis(j, i) * sum.tail(sum.size() - above);
      }
    }
  }
}

void ConfinedSpace::write_variances(int clique, linalg::Front inverse, Vector& variances) const {
  const auto on_patch = [&](int index, int column) {
    const Patch& patch = patches_[index];
    for (int i = 0; i < count_of(patch.nodes); ++i) {
      const auto weights = patch.basis.col(i);
      double sum = 0;
      for (int j = 0; j < patch.rank(); ++j) {
        const auto below = front_rows(inverse, column + j, column + j, patch.rank() - j);
        sum += weights[j] * (2 * below.dot(weights.tail(below.size())) - below[0] * weights[j]);
      }
      variances[patch.nodes[i]] = sum;
    }
  };
  for_each_own(
      clique, [&](int node, int column) { variances[node] = inverse.at(column, column); },
      on_patch);
}

std::vector<char> ConfinedSpace::cliques_for(const std::vector<char>& marks) const {
  const std::shared_ptr<const std::vector<char>> nodes = window_->seen(marks);
  std::vector<char> marked(tree_->size(), 0);
  for (int clique = 0; clique < tree_->size(); ++clique) {
    const auto mark = [&](int node, int /*column*/) {
      if ((*nodes)[node] != 0) marked[clique] = 1;
    };
    for_each_own(clique, mark, [&](int patch, int column) {
      for (const int node : patches_[patch].nodes) mark(node, column);
    });
    if (marked[clique] != 0 && tree_->parent[clique] >= 0) marked[tree_->parent[clique]] = 1;
  }
  return marked;
}

int ConfinedSpace::given_name_of(int variable) const {
  const int node = variable < count_of(free_nodes_)
                       ? free_nodes_[variable]
                       : patches_[row_in(first_variable_, variable + 1) - 1].nodes[0];
  return given_names_.empty() ? model_->given_name(node) : given_names_[node];
}

}  // namespace dualfield::sampled
