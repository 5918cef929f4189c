#include "gaussian/relaxation/backend.hpp"

#include <algorithm>
#include <memory>
#include <utility>

#include "dualfield/errors.hpp"
#include "linalg/cholmod/cholmod_fronts.hpp"
#include "linalg/dense/blas.hpp"
#include "linalg/dense/small_kernels.hpp"

namespace dualfield::gaussian {
namespace {

// In nanoseconds, from `benchmarks/run kernels`. Both assemble the same front. The kernels slow
// down as it outgrows the cache, and CHOLMOD pays for each call and for copying the pivot block.
double clique_time(Backend backend, double size, double own) {
  const double multiplications = linalg::elimination_multiplications(size, own);
  const double assembly = 150 + 1.5 * size * size;
  if (backend == Backend::cholmod) return assembly + 3000 + 8 * size * own + 0.06 * multiplications;
  return assembly + (0.12 + 1.5e-4 * size) * multiplications;
}

// A sweep eliminates each active clique on its way there and back, and once for each of its blocks.
// The others are eliminated only once in a run of about this many sweeps.
double sweep_time(Backend backend, const graph::JunctionForest& forest) {
  constexpr double sweeps = 10;
  std::vector<double> times;
  for (const graph::JunctionTree& tree : forest.trees) {
    double& time = times.emplace_back(0);
    for (int clique = 0; clique < tree.size(); ++clique) {
      time += (tree.active[clique] ? 2 : 1 / sweeps) *
              clique_time(backend, tree.size_of(clique), tree.own_count[clique]);
    }
    for (int block = 0; block < count_of(tree.blocks.clique); ++block) {
      const int size = tree.size_of(tree.blocks.clique[block]);
      time += clique_time(backend, size, size - count_of(tree.blocks.positions[block]));
    }
  }
  double total = 0;
  for (const int tree : forest.tree_of) total += times[tree];
  return total;
}

}  // namespace

Backend choose_backend(const std::vector<graph::Component>& components,
                       const RelaxationOptions& options, graph::JunctionForest& forest) {
  const auto by_minimum_degree = [&] {
    return graph::build_junction_forest(components, clique_cost,
                                        options.decomposition.max_clique_size,
                                        graph::CliqueOrder::minimum_degree);
  };
  if (options.backend == Backend::cholmod) forest = by_minimum_degree();
  if (options.backend != Backend::automatic) return options.backend;

  // The forest at hand tells whether the other is worth building.
  const double with_kernels = sweep_time(Backend::kernels, forest);
  if (sweep_time(Backend::cholmod, forest) >= with_kernels || !linalg::Blas::is_usable()) {
    return Backend::kernels;
  }
  try {
    graph::JunctionForest other = by_minimum_degree();
    if (sweep_time(Backend::cholmod, other) > with_kernels) return Backend::kernels;
    forest = std::move(other);
    return Backend::cholmod;
  } catch (const InvalidInput&) {
    return Backend::kernels;  // Those orders need a clique over the limit.
  }
}

Eliminator eliminator_for(Backend backend) {
  if (backend == Backend::kernels) return linalg::fastest_small_kernels().eliminate;
  return [fronts = std::make_shared<linalg::CholmodFronts>()](linalg::Front front, int count) {
    return fronts->eliminate(front, count);
  };
}

}  // namespace dualfield::gaussian
