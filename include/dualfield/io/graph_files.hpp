#pragma once

#include <filesystem>

#include "dualfield/export.hpp"
#include "dualfield/graph/neighbour_graph.hpp"

namespace dualfield {

/// Reads an INLA graph file in text or binary, a GAL file or a Matrix Market matrix, told apart by
/// their contents.
///
/// Nodes whose labels run from 0 or from 1 are numbered by those, with a note if that moves any,
/// and others in the file's order. In a matrix, each nonzero entry off the diagonal joins two
/// nodes, whatever its value, and one triangle is enough. Throws FileError, also for a neighbour
/// that is not listed back.
DUALFIELD_EXPORT NeighbourGraph read_graph(const std::filesystem::path& path);

}  // namespace dualfield
