#pragma once

#include <span>

#include "dualfield/io/spatial_files.hpp"
#include "io/delimited_file.hpp"
#include "support/messages.hpp"
#include "support/output_file.hpp"

namespace dualfield::io {

constexpr Index most_cells = Index{1} << 30;
constexpr std::string_view npy_magic = "\x93NUMPY";

/// GCC 12 destroys a member given in nested braces twice if a later initializer throws, so the
/// parts are made before the whole.
inline Raster plain_raster(Lattice lattice, Vector values) {
  return {{std::move(lattice)}, std::move(values)};
}

/// For grids whose header gives their size: before the values, before each, and after them.
inline void check_cell_count(const DelimitedFile& file, Index rows, Index columns) {
  if (rows * columns > most_cells)
    file.fail(
        text("the grid has ", rows, " by ", columns, " cells, and the limit is ", most_cells));
}
inline void check_room(const DelimitedFile& file, Index read, Index promised) {
  if (read == promised)
    file.fail(text("the file has more than the ", promised, " values that its header promises"));
}
inline void check_complete(const DelimitedFile& file, Index read, Index promised) {
  if (read < promised)
    file.fail(text("the file ends after ", read, " of the ", promised,
                   " values that its header promises"));
}

RasterFile read_csv_grid(DelimitedFile& file, const RasterReadOptions& options);
Raster read_surfer_grid(DelimitedFile& file);
Raster read_esri_grid(DelimitedFile& file);
Raster read_npy(ByteSource& bytes, const std::string& name);

/// These throw as write_raster() does. The name is for a format that stores one.
void check_map(const RasterGrid& grid, const VectorView& values);
void encode_raster(OutputFile& file, const RasterGrid& grid, const VectorView& values,
                   const RasterEncoding& encoding, const std::string& name);
/// Empty if the encoding has no such file.
std::string prj_text(const RasterEncoding& encoding);

/// The values must match the grid. `gap` is what stands for NaN.
void write_rows(OutputFile& file, const RasterGrid& grid, const VectorView& values,
                std::string_view delimiter, std::string_view gap);
void write_esri_grid(OutputFile& file, const RasterGrid& grid, const VectorView& values);
void write_npy(OutputFile& file, const RasterGrid& grid, const VectorView& values);

/// Whether a header has the usual names of both coordinates of a station table.
bool names_coordinates(std::span<const std::string_view> header);

}  // namespace dualfield::io
