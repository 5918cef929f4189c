#pragma once

#include "gaussian/tiled/factor/tile_batches.hpp"

namespace dualfield::tiled {

/// An elimination order for each shape. On a lattice most shapes lie on several ranks, and only one
/// of those looks for its order. Collective.
std::vector<std::vector<int>> shared_orders(const std::vector<TileShape>& shapes,
                                            const Ranks& ranks);

}  // namespace dualfield::tiled
