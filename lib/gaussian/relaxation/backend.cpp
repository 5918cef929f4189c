#include "gaussian/relaxation/backend.hpp"

#include <algorithm>
#include <memory>
#include <utility>

#include "dualfield/errors.hpp"
#include "linalg/cholmod/cholmod_fronts.hpp"
#include "linalg/dense/blas.hpp"
#include "linalg/dense/front_steps.hpp"

namespace dualfield::gaussian {
namespace {

// In nanoseconds, from `benchmarks/run kernels`. Both assemble the same front, and CHOLMOD pays for
// each call and for copying the pivot block.
double clique_time(Backend backend, double size, double own) {
  const double shared =
      150 + 1.5 * size * size + 0.07 * linalg::elimination_multiplications(size, own);
  return backend == Backend::cholmod ? shared + 4000 + 2.5 * size * own : shared;
}

// Follows a sweep through the trees: one elimination for each step of a component's focus, and one
// for each marginal. The first factorization is spread over a run of ten sweeps.
double sweep_time(Backend backend, const graph::Decomposition& decomposition,
                  const graph::Schedule& schedule, const graph::JunctionForest& forest) {
  double total = 0;
  std::vector<int> focus;
  for (const int index : forest.tree_of) {
    const graph::JunctionTree& tree = forest.trees[index];
    focus.push_back(tree.size() - 1);
    for (int clique = 0; clique < tree.size(); ++clique)
      total += clique_time(backend, tree.size_of(clique), tree.own_count[clique]) / 10;
  }
  std::vector<int> descent;
  const auto visit = [&](const graph::Member& member) {
    const graph::JunctionTree& tree = forest.trees[forest.tree_of[member.component]];
    const auto keep = [&](int clique, std::span<const int> kept) {
      total += clique_time(backend, tree.size_of(clique), tree.size_of(clique) - count_of(kept));
    };
    const int target = tree.blocks.clique[member.block];
    graph::walk(
        tree, std::exchange(focus[member.component], target), target, descent,
        [&](int child) { keep(child, tree.separator(child)); },
        [&](int child) { keep(tree.parent[child], tree.separator(child)); });
    keep(target, tree.blocks.positions[member.block]);
  };
  for (const int stage : schedule.sequence) {
    for (const int agreement : schedule.stages[stage].tasks.items())
      std::ranges::for_each(decomposition.agreements[agreement], visit);
  }
  return total;
}

}  // namespace

Backend choose_backend(const graph::Decomposition& decomposition, const graph::Schedule& schedule,
                       const RelaxationOptions& options, graph::JunctionForest& forest) {
  const auto by_minimum_degree = [&] {
    return graph::build_junction_forest(decomposition.components, clique_cost,
                                        options.decomposition.max_clique_size,
                                        graph::CliqueOrder::minimum_degree);
  };
  if (options.backend == Backend::cholmod) forest = by_minimum_degree();
  if (options.backend != Backend::automatic) return options.backend;

  // Up to this size, CHOLMOD takes twice as long on every clique.
  constexpr int thin_clique = 90;
  const auto is_thin = [](const graph::JunctionTree& tree) {
    return std::ranges::all_of(first_indices(tree.size()),
                               [&](int clique) { return tree.size_of(clique) <= thin_clique; });
  };
  if (std::ranges::all_of(forest.trees, is_thin)) return Backend::kernels;
  // The forest at hand tells whether the other is worth building. That can halve the work.
  const auto time_by = [&](Backend backend, const graph::JunctionForest& trees) {
    return sweep_time(backend, decomposition, schedule, trees);
  };
  const double with_kernels = time_by(Backend::kernels, forest);
  if (time_by(Backend::cholmod, forest) >= 2 * with_kernels || !linalg::Blas::is_usable()) {
    return Backend::kernels;
  }
  try {
    graph::JunctionForest other = by_minimum_degree();
    if (time_by(Backend::cholmod, other) > with_kernels) return Backend::kernels;
    forest = std::move(other);
    return Backend::cholmod;
  } catch (const InvalidInput&) {
    return Backend::kernels;  // Those orders need a clique over the limit.
  }
}

Eliminator eliminator_for(Backend backend) {
  if (backend == Backend::kernels)
    return [](linalg::Front front, int count) { return linalg::eliminate(front, count); };
  return [fronts = std::make_shared<linalg::CholmodFronts>()](linalg::Front front, int count) {
    return fronts->eliminate(front, count);
  };
}

}  // namespace dualfield::gaussian
