#include "gaussian/sampled/bases.hpp"

#include <numbers>
#include <numeric>

#include "support/memory_budget.hpp"

namespace dualfield::sampled {
namespace {

constexpr int field_blocks = 4;
constexpr double negligible_work = 3e9;
// Of what a tile may miss, one dropped vector may take this share.
constexpr double dropped_share = 0.01;

// The response to the noise of each tile has an energy of about 1. So the squares of the singular
// values that a tile's patches drop sum to about the mean share that its nodes miss.
Vector noise_sizes(const Cuts& cuts, const Aim& aim, double& tiles_with_noise) {
  const Share& share = cuts.window->share();
  const auto nodes = static_cast<double>(share.sum(count_of(aim.wanted)));
  const double wanted_share = static_cast<double>(share.count(aim.wanted)) / nodes;
  const double least_count = std::max(1.0, 0.3 * wanted_share * nodes / cuts.tiling.size());
  const auto wanted = cuts.window->seen(aim.wanted);
  const auto variances = cuts.window->seen(aim.variances);
  Vector sizes = Vector::Zero(aim.variances.size());
  cuts.window->change(sizes, [&](Vector& here) {
    for (int tile = 0; tile < cuts.tiling.size(); ++tile) {
      const std::vector<int> served = cuts.served(tile, *wanted, wanted_share);
      for (const int node : served)
        here[node] =
            1 / std::sqrt((*variances)[node] * std::max<double>(count_of(served), least_count));
      if (!served.empty()) ++tiles_with_noise;
    }
  });
  tiles_with_noise = share.sum(tiles_with_noise);
  return sizes;
}

}  // namespace

ConfinedSpace confine(const Cycle& cycle, const Cuts& cuts, Aim& aim, RandomStream random) {
  const Stage stage("choosing the bases");
  const int field_groups = std::clamp(aim.expected_rank * 3 / 2 / group_size + 1, 2, 8);
  const UnitModel& model = cycle.model();
  const std::vector<int>& separators = cuts.faces.items();
  const double field_bytes = sizeof(double) * group_size * field_groups * count_of(separators);
  check_fits(sampled_job, 2 * field_bytes + GroupWorkers::bytes(model.size(), field_blocks));
  double tiles_with_noise = 0;
  const Vector sizes = noise_sizes(cuts, aim, tiles_with_noise);
  Matrix fields = Matrix::Zero(count_of(separators), field_groups * group_size);
  std::vector<double> energies(field_groups, 0);
  const std::uint64_t seed = random.seed();
  const Context rest = holding(field_bytes);
  GroupWorkers(model, field_blocks)
      .run(field_groups, [&](int group, std::span<const Block> blocks) {
        const Index count = Index{model.size()} * group_size;
        const Block noise = blocks[0];
        const Block response = blocks[1];
        RandomStream draws = random_stream(seed, group);
        for (Index i = 0; i < count; ++i) {
          const double size = sizes[i / group_size];
          noise.data[i] = size > 0 ? size * std::numbers::sqrt3 * (2 * draws.uniform() - 1) : 0;
        }
        cycle.solve_roughly(noise.data, response, aim.solver_steps, blocks.last<2>());
        energies[group] = std::inner_product(noise.data, noise.data + count, response.data, 0.0);
        Buffer moved;
        Block on_tiles = response;
        if (cuts.window->moves()) {
          on_tiles.data = moved.at_least(Index{cuts.window->own_count()} * group_size);
          cuts.window->route().fetch(response.data, on_tiles.data, group_size);
        }
        for (int row = 0; row < count_of(separators); ++row)
          std::copy_n(on_tiles.row(separators[row]), group_size,
                      fields.row(row).begin() + Index{group} * group_size);
      });
  const double energy = model.share.sum(std::accumulate(energies.begin(), energies.end(), 0.0)) /
                        std::max(tiles_with_noise, 1.0);
  const double negligible = std::sqrt(dropped_share * aim.missed_share * std::abs(energy));
  for (;; aim.coarsening *= 2) {
    ConfinedSpace space(model, cuts, patches_for(cuts, fields, aim.coarsening * negligible),
                        aim.wanted);
    const ConfinedSpace::Work work = space.work();
    if (work.patches > aim.patch_work * (work.tiles + negligible_work)) continue;
    if (8 * work.patches < aim.patch_work * work.tiles)
      aim.coarsening = std::max(1.0, aim.coarsening / 2);
    aim.expected_rank = space.high_rank();
    return space;
  }
}

}  // namespace dualfield::sampled
