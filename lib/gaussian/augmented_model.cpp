#include "gaussian/augmented_model.hpp"

#include <cmath>
#include <limits>
#include <utility>

#include "linalg/blas_threads.hpp"
#include "support/parallel.hpp"

namespace dualfield::gaussian {
namespace {

// A sweep over fewer numbers than this is over before a thread could start.
constexpr std::size_t least_threaded_doubles = 50'000;

// Rounding can leave the last pivot of a singular component positive, at about epsilon per node.
void check_pivots(const ThinFactor& factor, const graph::JunctionTree& tree) {
  std::vector<double> diagonal(tree.nodes.clique.size());
  factor.diagonal(diagonal);
  const double least = 4 * std::numeric_limits<double>::epsilon() * count_of(diagonal);
  for (int clique = 0; clique < tree.cliques.size(); ++clique) {
    const linalg::Panel panel = factor.panel(clique);
    for (int j = 0; j < panel.columns; ++j) {
      const int node = tree.cliques[clique][j];
      const double root = panel.column(j)[j];
      if (!(root * root > least * diagonal[node])) throw SingularComponent{node};
    }
  }
}

// The largest |change_ij| scales_i scales_j over the information part of a packed form.
double scaled_size(const double* change, std::span<const double> scales) {
  double largest = 0;
  for (int j = 0; j < count_of(scales); ++j, ++change) {
    double in_column = 0;
    for (int i = j; i < count_of(scales); ++i)
      in_column = std::max(in_column, std::abs(*change++) * scales[i]);
    largest = std::max(largest, in_column * scales[j]);
  }
  return largest;
}

}  // namespace

template <class Work>
auto AugmentedModel::on_component(int component, Work work) {
  try {
    return work(models_[component]);
  } catch (const SingularComponent& failure) {
    throw SingularComponent{decomposition_.components[component].nodes[failure.node]};
  }
}

AugmentedModel::AugmentedModel(const Split& split, const Vector& potential,
                               graph::Decomposition decomposition, const AugmentedOptions& options)
    : decomposition_(std::move(decomposition)),
      forest_(graph::build_junction_forest(decomposition_.components, clique_cost,
                                           options.max_clique_size, options.threads)),
      schedule_(graph::plan_sweep(decomposition_, forest_)),
      mean_(potential.size()) {
  allocate(options);
  graph::ReplicaCounts replicas =
      graph::count_replicas(split.rows->graph, decomposition_.components);
  const linalg::BlasThreads blas(1);
  parallel_for(component_count(), threads(), [&](int component, int worker) {
    load(component, split, potential, replicas, workers_[worker].scratch);
  });
  replica_counts_ = std::move(replicas.nodes);
  // The trees now hold all that is needed of the edges.
  for (graph::Component& component : decomposition_.components) {
    component = {std::move(component.nodes), {}, {}, std::move(component.blocks), {}};
  }
  settle();
}

void AugmentedModel::allocate(const AugmentedOptions& options) {
  for (const graph::JunctionTree& tree : forest_.trees) layouts_.emplace_back(tree);
  for (const int tree : forest_.tree_of) doubles_ += layouts_[tree].doubles;
  check_fits("relaxation", 8.0 * static_cast<double>(doubles_), options.memory_limit);
  double* next = storage_.at_least(doubles_);
  for (const int tree : forest_.tree_of) {
    models_.emplace_back(layouts_[tree], next);
    next += layouts_[tree].doubles;
    first_replica_.push_back(first_replica_.back() + forest_.trees[tree].nodes.clique.size());
  }
  replica_means_.resize(first_replica_.back());
  workers_.resize(doubles_ < least_threaded_doubles ? 1 : options.threads);
  for (Worker& worker : workers_) worker.scratch.kernel = options.kernel;
}

void AugmentedModel::load(int component, const Split& split, const Vector& potential,
                          const graph::ReplicaCounts& replicas, Scratch& scratch) {
  const graph::Component& part = decomposition_.components[component];
  on_component(component, [&](ThinModel& model) {
    model.clear(scratch);
    for (int replica = 0; replica < count_of(part.nodes); ++replica) {
      const int node = part.nodes[replica];
      const double share = 1.0 / replicas.nodes[node];
      model.add_node_term(replica, share * split.diagonal[node], share * potential[node], scratch);
    }
    for (int edge = 0; edge < count_of(part.edge_ids); ++edge) {
      const int id = part.edge_ids[edge];
      model.add_edge_term(edge, split.rows->row(id), 1.0 / replicas.edges[id], scratch);
    }
    model.condense(scratch);
    check_pivots(model.settle(scratch), tree(component));
  });
}

double AugmentedModel::update(int agreement, int worker) {
  const graph::Agreement& members = decomposition_.agreements[agreement];
  Worker& own = workers_[worker];
  const int size = count_of(tree(members[0].component).blocks.positions[members[0].block]);
  const std::size_t length = packed_size(size);
  own.marginals.resize((members.size() + 1) * length);
  double* const average = own.marginals.data();
  std::fill_n(average, length, 0.0);

  const double share = 1.0 / count_of(members);
  double* marginal = average;
  for (const graph::Member& member : members) {
    marginal += length;
    on_component(member.component,
                 [&](ThinModel& model) { model.marginal(member.block, marginal, own.scratch); });
    for (std::size_t k = 0; k < length; ++k) average[k] += share * marginal[k];
  }

  own.scales.resize(size);
  for (int j = 0; j < size; ++j) own.scales[j] = 1 / std::sqrt(average[packed_index(size, j, j)]);
  double disagreement = 0;
  marginal = average;
  for (const graph::Member& member : members) {
    marginal += length;
    for (std::size_t k = 0; k < length; ++k) marginal[k] = average[k] - marginal[k];
    models_[member.component].add(member.block, marginal);
    disagreement = std::max(disagreement, scaled_size(marginal, own.scales));
  }
  return disagreement;
}

double AugmentedModel::sweep() {
  const linalg::BlasThreads blas(1);
  parallel_in_order(schedule_.successors, threads(), [&](int task, int worker) {
    double& largest = workers_[worker].disagreement;
    for (const int agreement : schedule_.tasks[task])
      largest = std::max(largest, update(agreement, worker));
  });
  settle();
  ++sweep_count_;
  double disagreement = 0;
  for (Worker& worker : workers_)
    disagreement = std::max(disagreement, std::exchange(worker.disagreement, 0));
  return disagreement;
}

void AugmentedModel::settle() {
  const linalg::BlasThreads blas(1);
  std::vector<ThinFactor::Summary> summaries(component_count());
  parallel_for(component_count(), threads(), [&](int component, int worker) {
    const ThinFactor factor = on_component(
        component, [&](ThinModel& model) { return model.settle(workers_[worker].scratch); });
    factor.mean(std::span(replica_means_).subspan(first_replica(component)));
    summaries[component] = factor.summary();
  });

  // Sums run in the order of the components, whatever the threads did.
  summary_ = {};
  mean_.setZero();
  const double* replica_mean = replica_means_.data();
  for (int component = 0; component < component_count(); ++component) {
    summary_.dual_value += summaries[component].dual_value;
    summary_.log_determinant += summaries[component].log_determinant;
    for (const int node : decomposition_.components[component].nodes)
      mean_[node] += *replica_mean++;
  }
  for (int node = 0; node < node_count(); ++node) mean_[node] /= replica_counts_[node];
}

}  // namespace dualfield::gaussian
