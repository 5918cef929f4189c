#pragma once

#include <span>

#include "dualfield/io/spatial_files.hpp"
#include "io/delimited_file.hpp"
#include "io/output_file.hpp"

namespace dualfield::io {

constexpr Index most_cells = Index{1} << 30;
constexpr std::string_view npy_magic = "\x93NUMPY";

/// GCC 12 destroys a member given in nested braces twice if a later initializer throws, so the
/// parts are made before the whole.
inline Raster plain_raster(Lattice lattice, Vector values) {
  return {{std::move(lattice)}, std::move(values)};
}

Raster read_csv_grid(DelimitedFile& file, const RasterReadOptions& options);
Raster read_esri_grid(DelimitedFile& file);
Raster read_npy(ByteSource& bytes, const std::string& name);

/// The values must match the grid. `gap` is what stands for NaN.
void write_rows(OutputFile& file, const RasterGrid& grid, const VectorView& values,
                std::string_view delimiter, std::string_view gap);
void write_esri_grid(OutputFile& file, const RasterGrid& grid, const VectorView& values);
void write_npy(OutputFile& file, const RasterGrid& grid, const VectorView& values);

/// Whether a header has the usual names of both coordinates of a station table.
bool names_coordinates(std::span<const std::string_view> header);

}  // namespace dualfield::io
