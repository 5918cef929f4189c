#include <cmath>
#include <limits>

#include "gaussian/model/lattice_edges.hpp"
#include "gaussian/tiled/costs.hpp"
#include "gaussian/tiled/layout/lattice_layout.hpp"
#include "gaussian/tiled/layout/smoothing.hpp"
#include "gaussian/tiled/layout/tilers.hpp"

namespace dualfield::tiled {
namespace {

struct Widths {
  double tile;
  double patch;
};

// By dimension and order: about the cheapest that give 1% without refinement.
constexpr std::array<std::array<Widths, 2>, 3> default_widths{
    {{{{256, 64}, {256, 64}}}, {{{30, 6}, {36, 6}}}, {{{16, 4}, {16, 4}}}}};

// Each tiling comes again with the cuts between groups moved by these many tiles. A node lies near
// one of those on each axis at most once, so one of the four leaves it clear.
constexpr int tiles_across_group = 8;
constexpr std::array<int, 4> group_offsets{0, 4, 2, 6};

class LatticeTiler : public Tiler {
 public:
  LatticeTiler(const graph::Grid& grid, const gaussian::LatticeEdges& edges, LatticeFields fields,
               int width, Grouping grouping)
      : grid_(grid), fields_(std::move(fields)) {
    scales_.reach = edges.reach();
    const int dimension = grid.dimension();
    Widths widths = default_widths[std::max(dimension, 1) - 1][scales_.order() - 1];
    // Tiles also stay a small part of a small field.
    const double side = std::pow(grid.node_count(), 1.0 / std::max(dimension, 1));
    const double chosen = width > 0 ? width : std::min(widths.tile, std::max(side / 2.5, 12.0));
    widths = {chosen, std::max(3.0, widths.patch * chosen / widths.tile)};
    const std::array<double, 3> stretch = edges.stretches();
    for (int axis = 0; axis < 3; ++axis) {
      const double most = grid.extent(axis);
      scales_.tile[axis] =
          std::max(3 * scales_.reach[axis],
                   static_cast<int>(std::ceil(std::min(most, widths.tile * stretch[axis]))));
      scales_.patch[axis] = std::clamp(widths.patch * stretch[axis], 1.0, std::max(most, 1.0));
      if (is_cut(axis)) ++tile_shifts_;
      sizes_.tile_nodes *= is_cut(axis) ? scales_.tile[axis] : grid_.extent(axis);
    }
    sizes_.dimension = tile_shifts_ - 1;
    sizes_.order = scales_.order();
    sizes_.face_summaries = std::pow(sizes_.order * widths.tile / widths.patch, dimension - 1);
    sizes_.in_groups =
        grouping == Grouping::always ||
        summaries_dominate(sizes_, grid.node_count(),
                           static_cast<double>(fields_.share.sum(fields_.information->nonZeros())));

    depths_.resize(shift_count());
    for (int shift = 0; shift < count_of(depths_); ++shift) {
      for (int axis = 0; axis < 3; ++axis) depths_[shift][axis] = depths(shift, axis);
    }
  }

  [[nodiscard]] TileSizes sizes() const override { return sizes_; }

  [[nodiscard]] int shift_count() const final {
    return (sizes_.in_groups ? count_of(group_offsets) : 1) * tile_shifts_;
  }

  [[nodiscard]] std::unique_ptr<Layout> layout(int shift,
                                               std::span<const char> /*wanted*/) const override {
    return layout_between({cuts(shift, 0), cuts(shift, 1), cuts(shift, 2)}, shift);
  }

  // In a volume, halving the tiles saves most of their work and half of their memory. In a plane
  // the coarse variables would take back more than that saves.
  [[nodiscard]] std::unique_ptr<Layout> layout_for_mean() const override {
    graph::Cuts finer{cuts(0, 0), cuts(0, 1), cuts(0, 2)};
    for (int axis = 0; axis < 3 && sizes_.dimension == 3; ++axis) {
      const double least_half = std::max(2 * scales_.patch[axis], 3.0 * scales_.reach[axis]);
      const std::vector<int> starts = finer[axis];
      for (int tile = 0; tile + 1 < count_of(starts); ++tile) {
        const int half = (starts[tile + 1] - starts[tile]) / 2;
        if (half >= least_half) finer[axis].push_back(starts[tile] + half);
      }
      std::ranges::sort(finer[axis]);
    }
    return layout_between(finer, 0);
  }

  [[nodiscard]] bool suits(int shift, int node) const override {
    const graph::Point at = grid_.point(fields_.share.name(node));
    const auto depth = [&](int of) {
      return std::min({depths_[of][0][at[0]], depths_[of][1][at[1]], depths_[of][2][at[2]]});
    };
    int best = 0;
    for (int other = 1; other < shift_count(); ++other) {
      if (depth(other) > depth(best)) best = other;
    }
    return best == shift;
  }

 private:
  [[nodiscard]] std::unique_ptr<Layout> layout_between(const graph::Cuts& all, int shift) const {
    return std::make_unique<LatticeLayout>(
        grid_, all, graph::Cuts{group_cuts(shift, 0), group_cuts(shift, 1), group_cuts(shift, 2)},
        scales_, fields_);
  }

  [[nodiscard]] bool is_cut(int axis) const {
    return 4 * grid_.extent(axis) > 5 * scales_.tile[axis];
  }

  // A cut that would leave a sliver at either end is left out.
  [[nodiscard]] std::vector<int> cuts(int shift, int axis) const {
    const int tile = scales_.tile[axis];
    const int sliver = std::max(tile / 4, scales_.reach[axis]);
    std::vector<int> starts{0};
    for (int cut = shift % tile_shifts_ * tile / tile_shifts_;
         is_cut(axis) && cut + sliver <= grid_.extent(axis) && cut < grid_.extent(axis);
         cut += tile) {
      if (cut >= std::max(sliver, 1)) starts.push_back(cut);
    }
    starts.push_back(grid_.extent(axis));
    return starts;
  }

  [[nodiscard]] std::vector<int> group_cuts(int shift, int axis) const {
    const int offset = 2 * (shift % tile_shifts_) + group_offsets[shift / tile_shifts_];
    std::vector<int> starts = cuts(shift, axis);
    std::erase_if(starts, [&](int cut) {
      const bool parts_groups =
          sizes_.in_groups && (cut / scales_.tile[axis] + offset) % tiles_across_group == 0;
      return cut > 0 && cut < grid_.extent(axis) && !parts_groups;
    });
    return starts;
  }

  // Each coordinate's distance from the nearest cut, in tiles. One between groups counts as nearer.
  [[nodiscard]] std::vector<double> depths(int shift, int axis) const {
    const std::vector<int> starts = cuts(shift, axis);
    const std::vector<int> of_groups = group_cuts(shift, axis);
    const auto nearness = [&](int cut) {
      return std::ranges::binary_search(of_groups, cut) ? 0.4 : 1;
    };
    std::vector<double> depth(grid_.extent(axis), 1.0);
    for (int tile = 0; tile + 1 < count_of(starts); ++tile) {
      for (int at = starts[tile]; at < starts[tile + 1]; ++at) {
        const double before =
            tile > 0 ? (at - starts[tile] + 0.25) * nearness(starts[tile]) : scales_.tile[axis];
        const double after = tile + 2 < count_of(starts)
                                 ? (starts[tile + 1] - at - 0.25) * nearness(starts[tile + 1])
                                 : scales_.tile[axis];
        depth[at] = std::min(before, after) / scales_.tile[axis];
      }
    }
    return depth;
  }

  graph::Grid grid_;
  LatticeFields fields_;
  LatticeScales scales_;
  TileSizes sizes_{.tile_nodes = 1, .on_lattice = true};
  int tile_shifts_ = 1;
  std::vector<std::array<std::vector<double>, 3>> depths_;  // By shift and axis.
};

}  // namespace

std::unique_ptr<Tiler> lattice_tiler(const SparseMatrix& information, const Lattice& lattice,
                                     const Vector& envelope, int width, const Share& share,
                                     Grouping grouping) {
  const graph::Grid grid(lattice);
  const gaussian::LatticeEdges edges(information, grid, share);
  if (!edges.are_local()) return nullptr;
  return std::make_unique<LatticeTiler>(
      grid, edges,
      LatticeFields{&information, share, &envelope, dipped_envelope(information, envelope, share)},
      width, grouping);
}

}  // namespace dualfield::tiled
