#include "gaussian/tiled/costs.hpp"

#include <algorithm>
#include <cmath>

namespace dualfield::tiled {
namespace {

// The nodes of a separator across a tile. Its elimination dominates the tile's.
double separator_nodes(const TileSizes& sizes) {
  return sizes.order * std::pow(sizes.tile_nodes, 1 - 1 / std::max(sizes.dimension, 1.0));
}

}  // namespace

// Off a lattice no two tiles have the same shape, so each needs an analysis and fills one lane.
double tiling_seconds(const TileSizes& sizes, const SparseMatrix& information) {
  const double tiles = static_cast<double>(information.cols()) / sizes.tile_nodes;
  const double arithmetic = 7e-10 * tiles * std::pow(separator_nodes(sizes), 3);
  const double gathering = 6e-8 * static_cast<double>(information.nonZeros());
  return sizes.on_lattice ? arithmetic + gathering : 12 * (arithmetic + gathering);
}

// Where a volume's curvature is penalized, the cuts need much refinement.
double tiled_seconds(const TileSizes& sizes, const SparseMatrix& information) {
  return (sizes.order == 2 && sizes.dimension > 2.5 ? 10 : 1) *
         (sizes.dimension + (sizes.on_lattice ? 2 : 4)) * tiling_seconds(sizes, information);
}

// The mean's factors take 5 bytes an entry in full lanes.
double tiled_bytes(const TileSizes& sizes, const SparseMatrix& information) {
  const double entries_per_node = 6 + 6 * std::pow(separator_nodes(sizes), 2) / sizes.tile_nodes;
  return (80 + (sizes.on_lattice ? 5 : 20) * entries_per_node) *
         static_cast<double>(information.cols());
}

double exact_seconds(double operations, const SparseMatrix& information) {
  return operations / 5e10 + 6e-7 * static_cast<double>(information.nonZeros());
}

double dissection_operations(const Lattice& lattice, int order) {
  std::vector<double> extents(lattice.extents().begin(), lattice.extents().end());
  extents.resize(3, 1);
  std::ranges::sort(extents);
  return 6.5 * extents[2] / extents[1] * std::pow(order * extents[0] * extents[1], 3);
}

}  // namespace dualfield::tiled
