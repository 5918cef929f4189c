#pragma once

#include <cstddef>
#include <vector>

#include "graph/junction/assembly_tree.hpp"
#include "linalg/batched/lane_pattern.hpp"
#include "linalg/dense/front.hpp"

/// Many small matrices with one pattern are factored side by side, one in each lane of a SIMD
/// register. Every index is then read once for all lanes, and no front is too small to vectorize.
/// Arrays of lane values are interleaved: item i of lane l is at i * lanes + l.
namespace dualfield::linalg {

/// The symbolic analysis of a pattern: its tree in postorder, and each front's place in the
/// workspace. The last clique holds the shared variables, and eliminates none.
struct LanePlan {
  /// For so many `matrices`, under an order of the private variables or the one found for them.
  LanePlan(const LanePattern& pattern, int matrices, const LaneOrder& order);
  LanePlan(const LanePattern& pattern, int matrices)
      : LanePlan(pattern, matrices, find_order(pattern, matrices)) {}

  struct Step {
    int size;
    int own;
    /// The topmost steps hold most of the work in few columns, which are worth keeping.
    bool is_kept = false;
    std::ptrdiff_t packed_front = 0;  ///< Offsets, in items. A front lies just above its parent's.
    std::ptrdiff_t square_front = 0;
    std::ptrdiff_t panel = 0;

    [[nodiscard]] std::ptrdiff_t panel_items() const {
      return triangle(size) - triangle(size - own);
    }

    /// Entry i of the factor's column j, for i >= j, is item column(j) + i of the panels.
    [[nodiscard]] std::ptrdiff_t column(int j) const {
      return panel + static_cast<std::ptrdiff_t>(j) * size - triangle(j);
    }
  };

  int private_count;
  int shared_count;
  bool is_dense;  ///< For a lone matrix, each front is a Front, and lies at its square offset.
  graph::AssemblyTree tree;
  std::vector<Step> steps;                  ///< Of each clique.
  IndexLists entries;                       ///< The entries that each step takes in.
  std::vector<std::ptrdiff_t> entry_slots;  ///< Their places in its front, in the same order.

  [[nodiscard]] const std::ptrdiff_t* slots_of(int step) const {
    return entry_slots.data() + entries.start(step);
  }

  std::ptrdiff_t stack_items = 0;
  std::ptrdiff_t panel_items = 0;
  std::ptrdiff_t kept_items = 0;  ///< The first of those.
  double multiplications = 0;     ///< Of one lane's factorization.

 private:
  void choose_kept_steps();
  void lay_out();
  void place_entries(const LanePattern& pattern);
};

}  // namespace dualfield::linalg
