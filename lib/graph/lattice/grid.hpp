#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <vector>

#include "dualfield/graph/lattice.hpp"
#include "graph/hypergraph.hpp"

namespace dualfield::graph {

using Point = std::array<int, 3>;

/// The points from `first` up to but excluding `last` on each axis.
struct Box {
  Point first;
  Point last;
};

/// A lattice as a volume, so that one code serves every dimension: a chain is 1 x 1 x n and a grid
/// is 1 x rows x columns. Node numbers are the lattice's.
class Grid {
 public:
  explicit Grid(const Lattice& lattice);
  static Grid of(const Point& extents) {
    Grid grid;
    grid.extents_ = extents;
    return grid;
  }

  [[nodiscard]] const Point& extents() const { return extents_; }
  /// The axes that have more than one node.
  [[nodiscard]] int dimension() const {
    return static_cast<int>(std::ranges::count_if(extents_, [](int extent) { return extent > 1; }));
  }
  [[nodiscard]] int extent(int axis) const { return extents_[axis]; }
  [[nodiscard]] int node_count() const { return extents_[0] * extents_[1] * extents_[2]; }
  [[nodiscard]] int node(const Point& point) const {
    return (point[0] * extents_[1] + point[1]) * extents_[2] + point[2];
  }
  [[nodiscard]] Point point(int node) const {
    const int line = node / extents_[2];
    return {line / extents_[1], line % extents_[1], node % extents_[2]};
  }

  /// In rising order.
  [[nodiscard]] std::vector<int> nodes_in(const Box& box) const;

  /// Boxes of one size that cover the grid, a step apart, in row-major order. Those at the far
  /// edges are cut short.
  [[nodiscard]] std::vector<Box> cover(const Point& size, const Point& step) const;
  [[nodiscard]] IndexLists nodes_in(const std::vector<Box>& boxes) const;

  /// Each node's two, four or six nearest neighbours.
  [[nodiscard]] Adjacency nearest_neighbours() const;
  void list_neighbours(int centre, std::vector<int>& neighbours) const;

  /// On each axis, the greatest distance between two nodes of one edge.
  [[nodiscard]] Point reach(const Hypergraph& graph) const;

  /// The distinct offsets from a node to its earlier neighbours, or nothing if one is not local.
  [[nodiscard]] std::optional<std::vector<Point>> stencil(const Adjacency& graph) const;

 private:
  Grid() = default;

  Point extents_{1, 1, 1};
};

/// Factors that reach further are not local, as with periodic boundaries or a wrong shape. The
/// lattice then says little about the graph.
constexpr int longest_local_reach = 6;

}  // namespace dualfield::graph
