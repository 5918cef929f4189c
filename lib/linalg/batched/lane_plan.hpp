#pragma once

#include <cstddef>
#include <vector>

#include "graph/junction/assembly_tree.hpp"
#include "linalg/dense/front.hpp"

/// Many small matrices with one pattern are factored side by side, one in each lane of a SIMD
/// register. Every index is then read once for all lanes, and no front is too small to vectorize.
/// Arrays of lane values are interleaved: item i of lane l is at i * lanes + l.
namespace dualfield::linalg {

/// The entries of one triangle of a symmetric matrix. Repeated entries add up. The private
/// variables, which are eliminated, are numbered before the shared ones, which remain.
struct LanePattern {
  struct Entry {
    int row;
    int column;
    bool operator==(const Entry&) const = default;
  };
  int private_count = 0;
  int shared_count = 0;
  std::vector<Entry> entries;

  [[nodiscard]] std::size_t hash() const;
  bool operator==(const LanePattern&) const = default;
};

/// The symbolic analysis of a pattern: its tree in postorder, and each front's place in the
/// workspace. The last clique holds the shared variables, and eliminates none.
struct LanePlan {
  /// `uses` is how many factorizations will follow, which decides how hard to look for an order.
  LanePlan(const LanePattern& pattern, int uses, std::vector<int> known_order = {});

  struct Step {
    int size;
    int own;
    std::ptrdiff_t packed_front;  ///< Offsets, in items. A front lies just above its parent's.
    std::ptrdiff_t square_front;
    std::ptrdiff_t panel;

    /// Entry i of the factor's column j, for i >= j, is item column(j) + i of the panels.
    [[nodiscard]] std::ptrdiff_t column(int j) const {
      return panel + static_cast<std::ptrdiff_t>(j) * size - triangle(j);
    }
  };

  int private_count;
  int shared_count;
  graph::AssemblyTree tree;
  std::vector<Step> steps;                  ///< Of each clique.
  IndexLists entries;                       ///< The entries that each step takes in.
  std::vector<std::ptrdiff_t> entry_slots;  ///< Their places in its front, in the same order.

  std::ptrdiff_t stack_items = 0;
  std::ptrdiff_t panel_items = 0;
  double multiplications = 0;  ///< Of one lane's factorization.
};

/// The order that such a plan would find, which is most of its cost.
std::vector<int> lane_order(const LanePattern& pattern, int uses);

}  // namespace dualfield::linalg
