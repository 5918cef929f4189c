#include "gaussian/tiled/costs.hpp"

#include <algorithm>
#include <cmath>

namespace dualfield::tiled {
namespace {

// The nodes of a separator across a tile. Its elimination dominates the tile's.
double separator_nodes(const TileSizes& sizes) {
  return sizes.order * std::pow(sizes.tile_nodes, 1 - 1 / std::max(sizes.dimension, 1.0));
}

// Off a lattice no two tiles have the same shape, so each needs an analysis and fills one lane.
double seconds_in_tiles(const TileSizes& sizes, double nodes, double entries) {
  const double tiles = nodes / sizes.tile_nodes;
  const double arithmetic = 7e-10 * tiles * std::pow(separator_nodes(sizes), 3);
  const double gathering = 6e-8 * entries;
  return sizes.on_lattice ? arithmetic + gathering : 12 * (arithmetic + gathering);
}

}  // namespace

double tiling_seconds(const TileSizes& sizes, const SparseMatrix& information) {
  return seconds_in_tiles(sizes, static_cast<double>(information.cols()),
                          static_cast<double>(information.nonZeros()));
}

// Two models are factored and inverted, by nested dissection of the tiles. Groups make that cheap,
// but need three or four times the tilings.
bool summaries_dominate(const TileSizes& sizes, double nodes, double entries) {
  const double faces = std::pow(nodes / sizes.tile_nodes, 1 - 1 / std::max(sizes.dimension, 1.0));
  const double seconds = 2 * 3 * 6.5 * std::pow(sizes.face_summaries * faces, 3) / 5e10;
  return seconds > 1 + 3 * seconds_in_tiles(sizes, nodes, entries);
}

// Where curvature is penalized, the cuts need refinement: some in a plane, and much in a volume.
double tiled_seconds(const TileSizes& sizes, const SparseMatrix& information) {
  const double refinement = sizes.order != 2 ? 1 : sizes.dimension > 2.5 ? 10 : 1.5;
  return refinement * (sizes.dimension + (sizes.on_lattice ? 2 : 4)) *
         tiling_seconds(sizes, information);
}

// The mean's factors take 5 bytes an entry in full lanes.
double tiled_bytes(const TileSizes& sizes, const SparseMatrix& information) {
  const double entries_per_node = 6 + 6 * std::pow(separator_nodes(sizes), 2) / sizes.tile_nodes;
  return (80 + (sizes.on_lattice ? 5 : 20) * entries_per_node) *
         static_cast<double>(information.cols());
}

double exact_seconds(double operations, double entries) {
  return operations / 5e10 + 6e-7 * entries;
}

double dissection_operations(const Lattice& lattice, int order) {
  std::vector<double> extents(lattice.extents().begin(), lattice.extents().end());
  extents.resize(3, 1);
  std::ranges::sort(extents);
  return 6.5 * extents[2] / extents[1] * std::pow(order * extents[0] * extents[1], 3);
}

}  // namespace dualfield::tiled
