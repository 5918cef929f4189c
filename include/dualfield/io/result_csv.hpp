#pragma once

#include <filesystem>

#include "dualfield/export.hpp"
#include "dualfield/gaussian/result.hpp"

namespace dualfield {

/// Writes the header `mean,variance_lower,variance_upper` and a row per node, with digits that read
/// back to the same doubles. The file appears whole or not at all: if this throws FileError, an
/// earlier file at `path` is unchanged.
DUALFIELD_EXPORT void write_csv(const std::filesystem::path& path, const GaussianResult& result);

/// The same, unless the name ends in .h5 or .hdf5. Then the three columns are datasets of an HDF5
/// file.
DUALFIELD_EXPORT void write_result(const std::filesystem::path& path, const GaussianResult& result);

/// Throws FileError if a result could not be written to `path`, so that a long run need not find
/// out at its end. Changes nothing.
DUALFIELD_EXPORT void check_writable(const std::filesystem::path& path);

}  // namespace dualfield
