#pragma once

#include <optional>
#include <vector>

#include "dualfield/export.hpp"
#include "dualfield/spatial/data.hpp"

/// Looks at data for what would spoil a map. These are judgements, so let a user overrule them.
namespace dualfield {

/// A value that looks like an undeclared mark for gaps: one such as -999.9, 65535 or 1e20 that lies
/// far from the rest, or any that is repeated very far from them.
DUALFIELD_EXPORT std::optional<double> stray_gap_mark(const VectorView& values);

/// Whether a tall and narrow raster's columns look like different quantities, as in a table.
DUALFIELD_EXPORT bool looks_like_table(const Raster& raster);

/// The stations, up to a tenth of all, that lie much further from the rest than those spread.
/// Throws InvalidInput as grid_around() does for coordinates.
DUALFIELD_EXPORT std::vector<Index> far_stations(const Stations& stations);

}  // namespace dualfield
