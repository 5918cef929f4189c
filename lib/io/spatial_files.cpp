#include "dualfield/io/spatial_files.hpp"

#include <cmath>

#include "conventions/gap_marks.hpp"
#include "dualfield/errors.hpp"
#include "dualfield/io/projections.hpp"
#include "io/figures/map_picture.hpp"
#include "io/geo/geo_files.hpp"
#include "io/plugins.hpp"
#include "io/raster_formats.hpp"
#include "support/messages.hpp"

namespace dualfield {
namespace {

constexpr std::size_t longest_projection = 1 << 16;

std::string projection_beside(const std::filesystem::path& path) {
  const std::filesystem::path sidecar = io::without_compression(path).replace_extension(".prj");
  if (std::error_code unreadable; !std::filesystem::is_regular_file(sidecar, unreadable)) return {};
  std::string projection(longest_projection, '\0');
  io::Peekable bytes(io::open_bytes(sidecar));
  std::size_t filled = 0;
  while (const std::size_t more = bytes.read(std::span(projection).subspan(filled))) {
    filled += more;
    if (filled == longest_projection)
      throw FileError(sidecar.string() + ": the projection reaches the limit of 64 KiB");
  }
  return projection.substr(0, filled);
}

RasterFile read_any_format(const std::filesystem::path& path, const RasterReadOptions& options) {
  io::check_local(path);
  auto bytes = std::make_unique<io::Peekable>(io::open_bytes(path));
  const std::string_view head = bytes->head();
  if (const auto format = io::geo_format_of(head))
    return io::read_geo_file(path, *bytes, *format, options);
  if (!options.variable.empty() || options.band > 1)
    throw FileError(path.string() + ": only a GeoTIFF or a NetCDF file has bands or variables");
  if (head.starts_with(io::npy_magic))
    return {io::read_npy(*bytes, path.string()), {RasterFormat::npy}};
  if (head.starts_with("\x89PNG"))
    throw FileError(path.string() + ": this is an image, not a grid of values");
  io::Tokenizer lines(std::move(bytes), path.string());
  io::DelimitedFile file(lines);
  if (file.opens_with("%%matrixmarket")) file.fail("this is a Matrix Market file, not a grid");
  if (file.opens_with("<vrtdataset") || file.opens_with("<gdal_wm"))
    file.fail("this file points at others, which are not followed");
  const bool is_surfer = file.opens_with("dsaa");
  if (!is_surfer && !file.opens_with("ncols") && !file.opens_with("nrows"))
    return io::read_csv_grid(file, options);
  RasterFile placed;
  placed.raster = is_surfer ? io::read_surfer_grid(file) : io::read_esri_grid(file);
  placed.encoding = {RasterFormat::esri_ascii, projection_beside(path)};
  placed.raster.grid.geographic = is_geographic(placed.encoding.projection);
  return placed;
}

}  // namespace

void io::check_map(const RasterGrid& grid, const VectorView& values) {
  if (values.size() != grid.lattice.node_count()) {
    throw InvalidInput(
        text("the map has ", values.size(), " values for ", grid.lattice.node_count(), " cells"));
  }
  if (values.array().isInf().any()) throw InvalidInput("the map has an infinite value");
}

// Programs that read a .prj file do not know the second version of well-known text.
std::string io::prj_text(const RasterEncoding& encoding) {
  if (encoding.format != RasterFormat::esri_ascii) return {};
  if (encoding.projection.find("CRS[") == std::string::npos) return encoding.projection;
  return blaming("the .prj file", [&] { return gdal().in_esri_form(encoding.projection); });
}

void io::encode_raster(OutputFile& file, const RasterGrid& grid, const VectorView& values,
                       const RasterEncoding& encoding, const std::string& name) {
  check_map(grid, values);
  const RasterFormat format = encoding.format;
  if (format == RasterFormat::geotiff || format == RasterFormat::netcdf)
    return write_geo_file(file, grid, values, encoding, name);
  if (format == RasterFormat::esri_ascii) return io::write_esri_grid(file, grid, values);
  if (format == RasterFormat::npy) return io::write_npy(file, grid, values);
  io::write_rows(file, grid, values, ",", "NaN");
}

RasterFile read_raster(const std::filesystem::path& path, const RasterReadOptions& options) {
  RasterFile file = read_any_format(path, options);
  if (!options.nodata) return file;
  for (double& value : file.raster.values) {
    if (conventions::matches_mark(value, *options.nodata)) value = NAN;
  }
  return file;
}

void write_raster(const std::filesystem::path& path, const RasterGrid& grid,
                  const VectorView& values, RasterFormat format) {
  write_raster(path, grid, values, RasterEncoding{format});
}

void write_raster(const std::filesystem::path& path, const RasterGrid& grid,
                  const VectorView& values, const RasterEncoding& encoding) {
  OutputFile file(path);
  io::encode_raster(file, grid, values, encoding,
                    encoding.quantity.empty() ? "value" : encoding.quantity);
  file.finish();
  if (const std::string projection = io::prj_text(encoding); !projection.empty()) {
    OutputFile sidecar(std::filesystem::path(path).replace_extension(".prj"));
    sidecar.write(projection);
    sidecar.commit();
  }
  file.commit();
}

void write_picture(const std::filesystem::path& path, const RasterGrid& grid,
                   const VectorView& values) {
  io::check_map(grid, values);
  OutputFile file(path);
  file.write(io::draw_map(grid, values, {.title = path.stem()}));
  file.commit();
}

}  // namespace dualfield
