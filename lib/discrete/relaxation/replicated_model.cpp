#include "discrete/relaxation/replicated_model.hpp"

#include <algorithm>
#include <cmath>

#include "dualfield/errors.hpp"
#include "support/memory_budget.hpp"
#include "support/messages.hpp"
#include "support/parallel.hpp"

namespace dualfield::discrete {
namespace {

// Cliques merge only if that adds no variable, because each one multiplies a table.
double table_cost(int size, int /*own*/) { return std::pow(8.0, std::min(size, 300)); }

}  // namespace

ReplicatedModel::ReplicatedModel(const FactorGraph& model, AugmentedGraph augmented,
                                 int max_clique_size)
    : augmented_(std::move(augmented)),
      forest_(graph::build_junction_forest(augmented_.decomposition.components, table_cost,
                                           max_clique_size)),
      constant_(model.constant) {
  check_size();
  schedule_ = graph::plan_sweep(augmented_.decomposition, forest_);
  load(model);
  double entries = 0;
  for (const graph::Agreement& agreement : augmented_.decomposition.agreements) {
    std::vector<TableTree::Marginal>& targets = targets_.emplace_back();
    for (const graph::Member& member : agreement) {
      entries += count_of(targets.emplace_back(target_of(member)).projection->targets) + 50;
    }
  }
  // Below this many entries in a sweep, waking threads costs more than it saves.
  worth_threads_ = entries >= 2e5;
}

Context ReplicatedModel::with_workers() {
  if (count_of(workers_) < thread_count()) workers_.resize(thread_count());
  return threads_if(worth_threads_);
}

// The tables and their max-marginals, and index maps, which tables of one shape share.
void ReplicatedModel::check_size() const {
  double total = 0;
  double largest = 0;
  for (int index = 0; index < count_of(forest_.tree_of); ++index) {
    const IndexLists& cliques = forest_.trees[forest_.tree_of[index]].cliques;
    for (int clique = 0; clique < cliques.size(); ++clique) {
      double entries = 1;
      for (const int replica : cliques[clique]) {
        entries *= augmented_.labels[augmented_.decomposition.components[index].nodes[replica]];
      }
      total += entries;
      largest = std::max(largest, entries);
    }
  }
  check_fits("the relaxation", 16 * total + std::min(40 * total, 1000 * largest));
  if (largest > DiscreteModel::largest_table) {
    throw OutOfMemory(text("the relaxation needs a table of ", largest,
                           " entries, and the limit is ", DiscreteModel::largest_table));
  }
}

void ReplicatedModel::load(const FactorGraph& model) {
  const std::vector<graph::Component>& components = augmented_.decomposition.components;
  std::vector<int> replicas(model.factor_count(), 0);
  for (const graph::Component& component : components) {
    for (const int factor : component.edge_ids) ++replicas[factor];
  }
  std::vector<double> scratch;
  std::vector<double> share;
  for (int index = 0; index < count_of(components); ++index) {
    checkpoint();
    const graph::JunctionTree& tree = forest_.trees[forest_.tree_of[index]];
    TableTree& tables =
        trees_.emplace_back(components[index], tree, augmented_.labels, projections_);
    for (int edge = 0; edge < count_of(components[index].edge_ids); ++edge) {
      const int factor = components[index].edge_ids[edge];
      share.clear();
      for (const double value : model.table(factor, scratch))
        share.push_back(value / replicas[factor]);
      tables.add(tables.target(tree.edges, edge, augmented_.labels, projections_), share.data());
    }
    tables.update_allowance();
  }
}

TableTree::Marginal ReplicatedModel::target_of(const graph::Member& member) {
  const TableTree& tables = trees_[member.component];
  const TableTree::Marginal block =
      tables.target(tables.tree().blocks, member.block, augmented_.labels, projections_);
  if (!member.summarized) return block;
  Projection& map = augmented_.summary_maps.at(member.component);
  std::vector<int> targets = block.projection->targets;
  for (int& target : targets) target = map.targets[target];
  map = Projection(std::move(targets), map.size);
  return {block.clique, &map};
}

// An entry that one replica forbids is forbidden in them all.
void ReplicatedModel::update(int agreement, double temperature, Worker& worker) {
  const graph::Agreement& members = augmented_.decomposition.agreements[agreement];
  const std::vector<TableTree::Marginal>& targets = targets_[agreement];
  const int size = targets[0].projection->size;
  worker.marginals.clear();
  worker.average.assign(size, 0);
  for (int i = 0; i < count_of(members); ++i) {
    TableTree& tables = trees_[members[i].component];
    tables.move_focus(targets[i].clique, temperature, worker.scratch);
    const auto marginal = targets[i].projection->marginal(tables.table(targets[i].clique).data(),
                                                          temperature, worker.scratch.rows);
    const double high = std::ranges::max(marginal);
    for (int entry = 0; entry < size; ++entry) {
      worker.marginals.push_back(high == forbidden ? forbidden : marginal[entry] - high);
      worker.average[entry] += worker.marginals.back() / count_of(members);
    }
  }
  for (int i = 0; i < count_of(members); ++i) {
    double* const change = worker.marginals.data() + std::ptrdiff_t{i} * size;
    for (int entry = 0; entry < size; ++entry) {
      change[entry] =
          worker.average[entry] == forbidden ? forbidden : worker.average[entry] - change[entry];
    }
    trees_[members[i].component].add(targets[i], change);
  }
}

void ReplicatedModel::average_marginals(double temperature) {
  dual(temperature);  // That leaves each root in focus at this temperature.
  const Context threads = with_workers();
  schedule_.run(
      [&](int agreement, int worker) { update(agreement, temperature, workers_[worker]); });
}

void ReplicatedModel::subgradient_step(double gain) {
  dual(0);
  std::vector<std::vector<int>> best;
  best.reserve(trees_.size());
  for (const TableTree& tables : trees_) best.push_back(tables.best_entries());
  // A member's part of g is the indicator of its own best entry, less the members' average.
  const auto for_each_part = [&](auto visit) {
    for (int agreement = 0; agreement < count_of(targets_); ++agreement) {
      const graph::Agreement& members = augmented_.decomposition.agreements[agreement];
      const std::vector<TableTree::Marginal>& targets = targets_[agreement];
      const auto choice = [&](int i) {
        return targets[i].projection->targets[best[members[i].component][targets[i].clique]];
      };
      Vector average = Vector::Zero(targets[0].projection->size);
      for (int i = 0; i < count_of(members); ++i) average[choice(i)] += 1;
      average /= count_of(members);
      for (int i = 0; i < count_of(members); ++i) {
        visit(trees_[members[i].component], targets[i],
              Vector(Vector::Unit(average.size(), choice(i)) - average));
      }
    }
  };
  double squared_norm = 0;
  for_each_part([&](TableTree& /*tables*/, TableTree::Marginal /*target*/, const Vector& part) {
    squared_norm += part.squaredNorm();
  });
  if (squared_norm == 0) return;
  for_each_part([&](TableTree& tables, TableTree::Marginal target, const Vector& part) {
    tables.add(target, Vector(-gain / squared_norm * part).data());
  });
}

double ReplicatedModel::dual(double temperature) {
  const Context threads = with_workers();
  std::vector<double> values(trees_.size());
  parallel_for(count_of(trees_), [&](int index, int worker) {
    values[index] = trees_[index].collect(temperature, workers_[worker].scratch);
  });
  long double total = constant_;
  for (const double value : values) total += value;
  return static_cast<double>(total);
}

double ReplicatedModel::allowance() {
  double total = 0;
  for (TableTree& tables : trees_) total += tables.update_allowance();
  return total;
}

double ReplicatedModel::sum_of_shares(const Assignment& assignment) const {
  long double total = constant_;
  for (const TableTree& tables : trees_) {
    for (int clique = 0; clique < tables.scopes().size(); ++clique) {
      int entry = 0;
      for (const int variable : tables.scopes()[clique])
        entry = entry * labels()[variable] + assignment[variable];
      total += tables.table(clique)[entry];
    }
  }
  return static_cast<double>(total);
}

ReplicatedModel::Beliefs ReplicatedModel::beliefs() {
  Beliefs found;
  found.dual = dual(0);
  for (int index = 0; index < count_of(trees_); ++index) {
    TableTree& tables = trees_[index];
    // Depth first, so that the focus crosses each separator twice.
    for (const int clique : tables.tree().preorder(tables.tree().size() - 1)) {
      checkpoint(found.scopes.size());
      tables.move_focus(clique, 0, workers_[0].scratch);
      const double high = std::ranges::max(tables.table(clique));
      std::vector<double>& table =
          found.tables.emplace_back(tables.table(clique).begin(), tables.table(clique).end());
      for (double& value : table) value = high == forbidden ? forbidden : value - high;
      found.scopes.push_back(tables.scopes()[clique]);
      found.component_of.push_back(index);
    }
  }
  return found;
}

}  // namespace dualfield::discrete
