#pragma once

#include "dualfield/errors.hpp"
#include "dualfield/io/spatial_files.hpp"
#include "io/byte_source.hpp"
#include "support/output_file.hpp"

/// GeoTIFF and NetCDF, through GDAL.
namespace dualfield::io {

/// By a file's first bytes.
std::optional<RasterFormat> geo_format_of(std::string_view head);

/// Throws FileError for a URL, or a name in one of GDAL's virtual file systems.
void check_local(const std::filesystem::path& path);

/// `bytes` are those of the file, unpacked.
RasterFile read_geo_file(const std::filesystem::path& path, ByteSource& bytes, RasterFormat format,
                         const RasterReadOptions& options);
void write_geo_file(OutputFile& file, const RasterGrid& grid, const VectorView& values,
                    const RasterEncoding& encoding, const std::string& name);

/// Throws std::runtime_error if a file in one of NetCDF's classic formats lacks values. Its library
/// would read those as zeros.
void check_netcdf_length(const std::filesystem::path& path);

}  // namespace dualfield::io
