#include "gaussian/tiled/factor/shared_orders.hpp"

#include <map>

#include "support/parallel.hpp"

namespace dualfield::tiled {
namespace {

// Patterns with equal keys have the same variables, so an order of one is valid for the other even
// if their hashes only collide.
struct ShapeKey {
  int private_count;
  int shared_count;
  std::size_t hash;
  auto operator<=>(const ShapeKey&) const = default;
};

struct HeldShape {
  ShapeKey key;
  int rank;
  int index;
  int tiles;
};

// The largest shapes come first, each with its holders.
std::map<ShapeKey, std::vector<HeldShape>, std::greater<>> holders_of(
    const std::vector<TileShape>& shapes, const Ranks& ranks) {
  std::vector<HeldShape> own;
  own.reserve(shapes.size());
  for (int index = 0; const auto& [pattern, tiles, plan] : shapes)
    own.push_back({{pattern.private_count, pattern.shared_count, pattern.hash()},
                   ranks.rank(),
                   index++,
                   count_of(tiles)});
  std::map<ShapeKey, std::vector<HeldShape>, std::greater<>> holders;
  for (const HeldShape& held : ranks.gathered(own)) holders[held.key].push_back(held);
  return holders;
}

}  // namespace

std::vector<std::vector<int>> shared_orders(const std::vector<TileShape>& shapes,
                                            const Ranks& ranks) {
  const auto holders = holders_of(shapes, ranks);
  std::vector<double> loads(ranks.rank_count(), 0);
  for (const auto& [key, all] : holders)
    loads[all[0].rank] += all.size() == 1 ? key.private_count : 0;
  std::vector<std::pair<int, const std::vector<HeldShape>*>> jobs;
  for (const auto& [key, all] : holders) {
    const HeldShape chosen =
        std::ranges::min(all, {}, [&](const HeldShape& held) { return loads[held.rank]; });
    if (all.size() > 1) loads[chosen.rank] += key.private_count;
    if (chosen.rank == ranks.rank()) jobs.emplace_back(chosen.index, &all);
  }

  std::vector<std::vector<int>> found(jobs.size());
  parallel_for(count_of(jobs), [&](int job, int /*worker*/) {
    int tiles = 0;
    for (const HeldShape& held : *jobs[job].second) tiles += held.tiles;
    found[job] = linalg::lane_order(shapes[jobs[job].first].pattern, tiles);
  });
  Mail<int> mail(ranks.rank_count());  // A shape's index, the length of its order, and that.
  for (int job = 0; job < count_of(jobs); ++job) {
    for (const HeldShape& held : *jobs[job].second) {
      mail[held.rank].insert(mail[held.rank].end(), {held.index, count_of(found[job])});
      mail[held.rank].insert(mail[held.rank].end(), found[job].begin(), found[job].end());
    }
  }
  std::vector<std::vector<int>> orders(shapes.size());
  for (std::span<const int> rest : ranks.deliver(std::move(mail))) {
    for (; !rest.empty(); rest = rest.subspan(2 + rest[1]))
      orders[rest[0]].assign(rest.begin() + 2, rest.begin() + 2 + rest[1]);
  }
  return orders;
}

}  // namespace dualfield::tiled
