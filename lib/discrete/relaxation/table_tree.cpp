#include "discrete/relaxation/table_tree.hpp"

#include <algorithm>
#include <utility>

namespace dualfield::discrete {

TableTree::TableTree(const graph::Component& component, const graph::JunctionTree& tree,
                     std::span<const int> labels, ProjectionCache& projections)
    : tree_(&tree), additions_(tree.cliques.size(), 0), focus_(tree.cliques.size() - 1) {
  std::vector<int> scope;
  for (int clique = 0; clique <= focus_; ++clique) {
    scope.clear();
    std::size_t size = 1;
    for (const int replica : tree.cliques[clique])
      size *= labels[scope.emplace_back(component.nodes[replica])];
    scopes_.push_back(scope);
    starts_.push_back(starts_.back() + size);
  }
  values_.assign(starts_.back(), 0);
  for (int clique = 0; clique < focus_; ++clique) {
    const std::vector<int> positions = first_indices(count_of(scopes_[clique]));
    separators_.push_back({&projections.onto(scopes_[clique], labels,
                                             std::span(positions).subspan(tree.own_count[clique])),
                           &projections.onto(scopes_[tree.parent[clique]], labels,
                                             tree.separator_in_parent[clique])});
  }
}

TableTree::Marginal TableTree::target(const graph::Placement& placement, int item,
                                      std::span<const int> labels,
                                      ProjectionCache& projections) const {
  const int clique = placement.clique[item];
  return {clique, &projections.onto(scopes_[clique], labels, placement.positions[item])};
}

void TableTree::add(Marginal target, const double* change) {
  target.projection->add(change, values_.data() + starts_[target.clique]);
  ++additions_[target.clique];
}

// The message's maximum stays behind, which keeps every table small. It is returned.
double TableTree::pass(Marginal from, Marginal to, double temperature, Scratch& scratch) {
  const auto marginal =
      from.projection->marginal(table(from.clique).data(), temperature, scratch.rows);
  const double high = std::ranges::max(marginal);
  scratch.change.clear();
  for (const double value : marginal)
    scratch.change.push_back(value == forbidden ? value : value - high);
  add(to, scratch.change.data());
  for (double& value : scratch.change) value = value == forbidden ? 0 : -value;
  add(from, scratch.change.data());
  return high;
}

double TableTree::pass_up(int clique, double temperature, Scratch& scratch) {
  return pass({clique, separators_[clique][0]}, {tree_->parent[clique], separators_[clique][1]},
              temperature, scratch);
}

double TableTree::collect(double temperature, Scratch& scratch) {
  focus_ = scopes_.size() - 1;
  long double total = 0;
  for (int clique = 0; clique < focus_; ++clique) total += pass_up(clique, temperature, scratch);
  return static_cast<double>(total + soft_maximum(table(focus_), temperature));
}

void TableTree::move_focus(int clique, double temperature, Scratch& scratch) {
  graph::walk(
      *tree_, std::exchange(focus_, clique), clique, scratch.descent,
      [&](int from) { pass_up(from, temperature, scratch); },
      [&](int to) {
        pass({tree_->parent[to], separators_[to][1]}, {to, separators_[to][0]}, temperature,
             scratch);
      });
}

std::vector<int> TableTree::best_entries() const {
  std::vector<int> best(scopes_.size());
  for (int clique = focus_; clique >= 0; --clique) {
    const auto values = table(clique);
    // A separator's variables change fastest in its clique.
    const int step = clique == focus_ ? 1 : separators_[clique][0]->size;
    best[clique] =
        clique == focus_ ? 0 : separators_[clique][1]->targets[best[tree_->parent[clique]]];
    for (int entry = best[clique]; entry < count_of(values); entry += step) {
      if (values[entry] > values[best[clique]]) best[clique] = entry;
    }
  }
  return best;
}

// Each addition rounds a table and its message, whose sizes are about those of the tables now.
double TableTree::update_allowance() {
  const double largest = largest_magnitude(values_);
  for (int& count : additions_) allowance_ += 4 * epsilon * std::exchange(count, 0) * largest;
  return allowance_;
}

}  // namespace dualfield::discrete
