#pragma once

#include <memory>

#include "gaussian/tiled/layout/layout.hpp"

namespace dualfield::tiled {

/// Whether tiles come in groups.
enum class Grouping { if_it_pays, always };

/// Boxes, shifted along the diagonal. `width` is that of a tile on an isotropic lattice, or 0 to
/// choose. Null if J's edges are not local on the lattice. J and the envelope must outlive a tiler.
std::unique_ptr<Tiler> lattice_tiler(const SparseMatrix& information, const Lattice& lattice,
                                     const Vector& envelope, int width, const Share& share,
                                     Grouping grouping = Grouping::if_it_pays);

/// METIS parts, each about as large as a ball of radius `width`, or 0 to choose.
std::unique_ptr<Tiler> graph_tiler(const SparseMatrix& information, const Vector& envelope,
                                   int width, const Share& share,
                                   Grouping grouping = Grouping::if_it_pays);

}  // namespace dualfield::tiled
