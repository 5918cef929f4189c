// How an AugmentedModel gets its storage and its first shares.

#include <algorithm>
#include <limits>
#include <utility>

#include "gaussian/relaxation/augmented_model.hpp"
#include "gaussian/relaxation/backend.hpp"
#include "support/memory_budget.hpp"
#include "support/parallel.hpp"

namespace dualfield::gaussian {
namespace {

// What a level hands up of its summaries' marginal information. A coarse correction is only as
// large as its level's part of the whole, so where J' stays fixed, most of it goes up.
constexpr double first_share = 0.5;
constexpr double lasting_share = 0.75;

// A sweep over fewer numbers than this is over before a thread could wake.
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

bool can_accelerate(const graph::Decomposition& decomposition, const RelaxationOptions& options) {
  return may_accelerate(options) &&
         std::ranges::all_of(decomposition.components, [](const graph::Component& part) {
           return count_of(part.nodes) <= largest_accelerated_component;
         });
}

}  // namespace

AugmentedModel::AugmentedModel(const Split& split, const Vector& potential,
                               graph::Decomposition decomposition, const RelaxationOptions& options)
    : agree_on_(options.agree_on),
      decomposition_(std::move(decomposition)),
      forest_(graph::build_junction_forest(decomposition_.components, clique_cost,
                                           options.decomposition.max_clique_size)),
      schedule_(
          graph::plan_sweep(decomposition_, forest_,
                            options.multiscale && options.multiscale->cycle == Cycle::w ? 2 : 1)),
      backend_(choose_backend(decomposition_, schedule_, options, forest_)),
      maps_(decomposition_, static_cast<int>(potential.size())),
      replicas_(decomposition_, static_cast<int>(potential.size())),
      replica_deviations_(replicas_.size()),
      origin_(Vector::Zero(potential.size())),
      deviation_(potential.size()) {
  for_acceleration_ = can_accelerate(decomposition_, options);
  allocate();
  const Context threads = with_workers();
  const graph::ReplicaCounts replicas = graph::count_replicas(
      split.rows->graph, std::span(decomposition_.components).first(finest_count()));
  parallel_for(finest_count(), [&](int component, int worker) {
    load(component, split, potential, replicas, workers_[worker].scratch);
  });
  for (int level = 1; level < count_of(decomposition_.levels); ++level) seed_level(level);

  // The trees now hold all that is needed of the edges.
  for (graph::Component& component : decomposition_.components) {
    component = {std::move(component.nodes), {}, {}, std::move(component.blocks), {}};
  }
  settle();
}

std::size_t AugmentedModel::gain_count() const {
  std::size_t numbers = 0;
  for (const graph::Agreement& members : decomposition_.agreements) {
    const std::size_t size = size_of(members);
    for (const graph::Member& member : members) {
      numbers += size * (size + (member.summarized ? 2 : 1) *
                                    decomposition_.components[member.component].nodes.size());
    }
  }
  return numbers;
}

// One check covers all that the sweeps and the upper bounds add, so that the limit it names works.
// The bytes beside the numbers are fitted to measured peaks.
void AugmentedModel::check_run_fits(std::size_t doubles) const {
  const double components = count_of(decomposition_.components);
  const auto replicas = static_cast<double>(replicas_.size());
  double members = 0;
  for (const graph::Agreement& agreement : decomposition_.agreements)
    members += count_of(agreement);
  double bytes =
      8.0 * static_cast<double>(doubles) + 64.0 * node_count() + 16 * replicas + 64 * components;
  if (for_acceleration_)
    bytes += 8.0 * static_cast<double>(gain_count()) + 40 * replicas + 40 * members;
  check_fits("relaxation", bytes, 400 * components + 60 * replicas + 40 * members);
}

void AugmentedModel::allocate() {
  for (const graph::JunctionTree& tree : forest_.trees) layouts_.emplace_back(tree);
  std::size_t doubles = 0;
  for (const int tree : forest_.tree_of) doubles += layouts_[tree].doubles;
  check_run_fits(doubles);
  double* next = storage_.at_least(doubles);
  for (const int tree : forest_.tree_of) {
    models_.emplace_back(layouts_[tree], next);
    next += layouts_[tree].doubles;
  }
  worth_threads_ = doubles >= least_threaded_doubles;
}

Context AugmentedModel::with_workers() {
  while (count_of(workers_) < (worth_threads_ ? thread_count() : 1)) {
    workers_.emplace_back().scratch.eliminate = eliminator_for(backend_);
  }
  return threads();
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
  for (int index = components.first; index < components.last; ++index) {
    models_[index].clear(worker.scratch);
  }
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
    for (const graph::Member& member : std::span(members).subspan(coarse)) {
      most_ties = std::max(most_ties, tie_counts[member.component]);
    }
    worker.step.hand_up(coarse, (for_acceleration_ ? lasting_share : first_share) / most_ties);
    scatter(agreement, worker);
  }
  for (int index = components.first; index < components.last; ++index) start(index, worker.scratch);
}

}  // namespace dualfield::gaussian
