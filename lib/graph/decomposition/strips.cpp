#include "graph/decomposition/strips.hpp"

#include <algorithm>
#include <tuple>

#include "dualfield/errors.hpp"
#include "support/context.hpp"
#include "support/messages.hpp"

namespace dualfield::graph {
namespace {

std::vector<Box> strip_boxes(const Grid& grid, const StripLayout& layout) {
  const int step = layout.width - layout.overlap;
  return grid.cover({grid.extent(0), layout.width, layout.width}, {1, step, step});
}

// An order against the direction of a sweep, so that the root is where the sweep starts. The strip
// falls into sections of `stride` rows. Nodes in no block go first, apart from a cut of `thickness`
// rows in each section, because they are then eliminated once and for all.
std::vector<int> sweep_order(const Component& strip, const Grid& grid, int stride, int thickness) {
  std::vector<int> first_block(strip.nodes.size(), -1);
  for (int block = strip.blocks.size() - 1; block >= 0; --block) {
    for (const int replica : strip.blocks[block]) first_block[replica] = block;
  }
  std::vector<std::tuple<bool, int, int, int>> keys;
  for (int replica = 0; replica < count_of(strip.nodes); ++replica) {
    const int row = grid.point(strip.nodes[replica])[0];
    const bool shared = first_block[replica] >= 0;
    const bool in_cut = row % stride < thickness;
    // A cut goes after the shared nodes of the section below it, and before those of its own.
    const int section = shared ? -2 * (row / stride) : -2 * (row / stride - 1) - 1;
    keys.emplace_back(shared || in_cut, section, -first_block[replica], replica);
  }
  std::vector<int> order = first_indices(count_of(strip.nodes));
  std::ranges::sort(
      order, {}, [&](int replica) -> const auto& { return keys[replica]; });
  return order;
}

}  // namespace

Grid strip_grid(const Lattice& lattice) {
  const std::vector<Index>& extents = lattice.extents();
  return Grid(extents.size() == 2 ? Lattice{extents[0], 1, extents[1]} : lattice);
}

StripLayout choose_strip_layout(const Grid& grid, const Point& reach, int width) {
  const int across = std::max({reach[1], reach[2], 1});
  const bool volume = grid.dimension() == 3;
  if (width == 0) width = 4 + (volume ? 2 : 4) * across;
  if (width <= across) {
    throw InvalidInput(text("strips of width ", width,
                            " cannot hold this model's factors, which span ", across + 1,
                            " nodes"));
  }
  // In a volume, a second shared layer multiplies the cost by more than it saves in sweeps.
  return {width, std::max(across, volume ? 1 : std::min(2, width / 2))};
}

std::vector<Component> strip_components(const Hypergraph& graph, const Grid& grid,
                                        const StripLayout& layout) {
  std::vector<Component> components =
      induced_components(graph, grid.nodes_in(strip_boxes(grid, layout)));
  for (Component& strip : components) strip.order = first_indices(count_of(strip.nodes));
  return components;
}

Decomposition strip_decomposition(const Hypergraph& graph, const Grid& grid, const Point& reach,
                                  const StripLayout& layout) {
  const std::vector<Box> strips = strip_boxes(grid, layout);
  const auto per_line =
      static_cast<int>(std::ranges::count(strips, 0, [](const Box& box) { return box.first[1]; }));
  Decomposition decomposition{induced_components(graph, grid.nodes_in(strips)), {}, true};

  const int stride = layout.width / 2;
  for (const Box& rows :
       grid.cover({layout.width, grid.extent(1), grid.extent(2)}, {stride, 1, 1})) {
    checkpoint();
    const auto agree = [&](int earlier, int later) {
      Box shared{strips[later].first, strips[earlier].last};
      shared.first[0] = rows.first[0];
      shared.last[0] = rows.last[0];
      add_agreement(decomposition, std::array{earlier, later}, grid.nodes_in(shared));
    };
    for (int strip = 0; strip < count_of(strips); ++strip) {
      if (strip % per_line > 0) agree(strip - 1, strip);
      if (strip >= per_line) agree(strip - per_line, strip);
    }
  }

  // A lone strip is the whole lattice, which the general orderings serve better.
  if (strips.size() == 1) return decomposition;
  for (Component& strip : decomposition.components) {
    checkpoint();
    strip.order = sweep_order(strip, grid, stride, reach[0]);
  }
  return decomposition;
}

}  // namespace dualfield::graph
