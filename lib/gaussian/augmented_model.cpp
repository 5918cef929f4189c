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

// The origin moves once a sweep changes the deviation by less than this fraction of itself.
constexpr double settled_fraction = 1e-4;

// What a level hands up of its summaries' marginal information. A coarse correction is only as
// large as its level's part of the whole, so where J' stays fixed, most of it goes up.
constexpr double first_share = 0.5;
constexpr double lasting_share = 0.75;

}  // namespace

void AugmentedModel::fail_at(int component, int replica) const {
  int node = decomposition_.components[component].nodes[replica];
  while (node >= node_count())
    node = decomposition_.summaries.supports[node - node_count()].front();
  throw SingularComponent{node};
}

template <class Work>
auto AugmentedModel::on_component(int component, Work work) {
  try {
    return work(models_[component]);
  } catch (const SingularComponent& failure) {
    fail_at(component, failure.node);
  }
}

AugmentedModel::AugmentedModel(const Split& split, const Vector& potential,
                               graph::Decomposition decomposition, const RelaxationOptions& options,
                               linalg::SchurKernel kernel)
    : constraints_(options.constraints),
      decomposition_(std::move(decomposition)),
      forest_(graph::build_junction_forest(decomposition_.components, clique_cost,
                                           options.decomposition.max_clique_size,
                                           resolve_threads(options.threads))),
      schedule_(
          graph::plan_sweep(decomposition_, forest_,
                            options.multiscale && options.multiscale->cycle == Cycle::w ? 2 : 1)),
      maps_(decomposition_, static_cast<int>(potential.size())),
      replicas_(decomposition_, static_cast<int>(potential.size())),
      replica_deviations_(replicas_.size()),
      origin_(Vector::Zero(potential.size())),
      deviation_(potential.size()) {
  allocate(options, kernel);
  for_acceleration_ =
      options.multiscale && options.multiscale->accelerate &&
      options.decomposition.kind != DecompositionKind::strips &&
      std::ranges::all_of(decomposition_.components, [](const graph::Component& part) {
        return count_of(part.nodes) <= largest_accelerated_component;
      });
  const graph::ReplicaCounts replicas =
      graph::count_replicas(split.rows->graph, decomposition_.components);
  const linalg::BlasThreads blas(1);
  parallel_for(finest_count(), threads(), [&](int component, int worker) {
    load(component, split, potential, replicas, workers_[worker].scratch);
  });
  for (int level = 1; level < count_of(decomposition_.levels); ++level) seed_level(level);

  // The trees now hold all that is needed of the edges.
  for (graph::Component& component : decomposition_.components) {
    component = {std::move(component.nodes), {}, {}, std::move(component.blocks), {}};
  }
  settle();
}

void AugmentedModel::allocate(const RelaxationOptions& options, linalg::SchurKernel kernel) {
  for (const graph::JunctionTree& tree : forest_.trees) layouts_.emplace_back(tree);
  std::size_t doubles = 0;
  for (const int tree : forest_.tree_of) doubles += layouts_[tree].doubles;
  check_fits("relaxation", 8.0 * static_cast<double>(doubles), options.memory_limit);
  double* next = storage_.at_least(doubles);
  for (const int tree : forest_.tree_of) {
    models_.emplace_back(layouts_[tree], next);
    next += layouts_[tree].doubles;
  }
  workers_.resize(doubles < least_threaded_doubles ? 1 : resolve_threads(options.threads));
  for (Worker& worker : workers_) worker.scratch.kernel = kernel;
}

void AugmentedModel::load(int component, const Split& split, const Vector& potential,
                          const graph::ReplicaCounts& replicas, Scratch& scratch) {
  const graph::Component& part = decomposition_.components[component];
  ThinModel& model = models_[component];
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
  start(component, scratch);
}

void AugmentedModel::start(int component, Scratch& scratch) {
  on_component(component, [&](ThinModel& model) {
    model.condense(scratch);
    check_pivots(model.settle(scratch), tree(component));
  });
}

// A coarse level starts empty, and so has no marginals. Each of its blocks first gets a definite
// share of the level below. All its nodes lie in blocks, so none of its cliques is inactive.
void AugmentedModel::seed_level(int level) {
  const graph::Range components = decomposition_.levels[level].components;
  const graph::Range ties = decomposition_.levels[level - 1].upward;
  Worker& worker = workers_[0];
  for (int index = components.first; index < components.last; ++index)
    models_[index].clear(worker.scratch);
  // A strip has many ties, and each would take its share of all that the strip knows.
  std::vector<int> tie_counts(components.first, 0);
  for (int agreement = ties.first; agreement < ties.last; ++agreement) {
    for (const graph::Member& member : decomposition_.agreements[agreement]) {
      if (member.summarized) ++tie_counts[member.component];
    }
  }
  for (int agreement = ties.first; agreement < ties.last; ++agreement) {
    gather(agreement, worker, true);
    const graph::Agreement& members = decomposition_.agreements[agreement];
    const auto coarse =
        static_cast<int>(std::ranges::count(members, false, &graph::Member::summarized));
    int most_ties = 1;
    for (const graph::Member& member : std::span(members).subspan(coarse))
      most_ties = std::max(most_ties, tie_counts[member.component]);
    worker.step.hand_up(coarse, (for_acceleration_ ? lasting_share : first_share) / most_ties);
    scatter(agreement, worker);
  }
  for (int index = components.first; index < components.last; ++index) start(index, worker.scratch);
}

void AugmentedModel::gather(int agreement, Worker& worker, bool from_empty_level) {
  const graph::Agreement& members = decomposition_.agreements[agreement];
  const int size = count_of(tree(members[0].component).blocks.positions[members[0].block]);
  worker.step.start(count_of(members), size);
  for (int i = 0; i < count_of(members); ++i) {
    const graph::Member& member = members[i];
    double* const form = worker.step.form(i);
    if (from_empty_level && !member.summarized) {
      std::fill_n(form, packed_size(size), 0.0);
      continue;
    }
    const SummaryMap* const map = member.summarized ? maps_.of(agreement) : nullptr;
    double* const marginal =
        map != nullptr ? worker.fine_form.at_least(packed_size(map->nodes())) : form;
    on_component(member.component,
                 [&](ThinModel& model) { model.marginal(member.block, marginal, worker.scratch); });
    if (map != nullptr && !map->summarize(marginal, form, worker.scratch.front))
      fail_at(member.component, 0);
  }
}

void AugmentedModel::scatter(int agreement, Worker& worker) {
  const graph::Agreement& members = decomposition_.agreements[agreement];
  for (int i = 0; i < count_of(members); ++i) {
    const double* change = worker.step.form(i);
    if (members[i].summarized) {
      maps_.of(agreement)->spread(change, worker.fine_form.data(), worker.scratch.spare);
      change = worker.fine_form.data();
    }
    models_[members[i].component].add(members[i].block, change);
  }
}

AgreementStep& AugmentedModel::marginals(int agreement) {
  gather(agreement, workers_[0], false);
  return workers_[0].step;
}

double AugmentedModel::update(int agreement, int worker) {
  Worker& own = workers_[worker];
  gather(agreement, own, false);
  double disagreement = 0;
  if (constraints_ == Constraints::quadratic) {
    disagreement = own.step.match_moments();
  } else if (!own.step.match_means()) {
    fail_at(decomposition_.agreements[agreement].front().component, 0);
  }
  scatter(agreement, own);
  return disagreement;
}

double AugmentedModel::sweep() {
  const linalg::BlasThreads blas(1);
  for (const int index : schedule_.sequence) {
    const graph::Stage& stage = schedule_.stages[index];
    parallel_in_order(stage.successors, stage.worth_threads ? threads() : 1,
                      [&](int task, int worker) {
                        double& largest = workers_[worker].disagreement;
                        for (const int agreement : stage.tasks[task])
                          largest = std::max(largest, update(agreement, worker));
                      });
  }
  passes_ += count_of(schedule_.sequence);
  const Vector previous = deviation_;
  settle();
  if ((deviation_ - previous).lpNorm<Eigen::Infinity>() <
      settled_fraction * deviation_.lpNorm<Eigen::Infinity>()) {
    move_origin();
  }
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
    factor.mean(replicas_.part(replica_deviations_, component));
    summaries[component] = factor.summary();
  });

  // Sums run in the order of the components, whatever the threads did.
  summary_ = {};
  for (const ThinFactor::Summary& part : summaries) {
    summary_.dual_value += part.dual_value;
    summary_.log_determinant += part.log_determinant;
  }
  summary_.dual_value += value_at_origin_;
  deviation_ = replicas_.average(replica_deviations_);
}

void AugmentedModel::move_origin() {
  Vector shift = replicas_.replicate(deviation_);
  parallel_for(component_count(), threads(), [&](int component, int worker) {
    models_[component].shift_origin(replicas_.part(shift, component), workers_[worker].scratch);
  });
  origin_ += deviation_;

  // A change of variables leaves the dual value as it was.
  const double dual_value = summary_.dual_value;
  settle();
  value_at_origin_ += dual_value - summary_.dual_value;
  summary_.dual_value = dual_value;
}

}  // namespace dualfield::gaussian
