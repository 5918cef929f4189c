#include "dualfield/io/spatial_files.hpp"

#include <cmath>

#include "dualfield/errors.hpp"
#include "io/gap_marks.hpp"
#include "io/picture.hpp"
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
  auto bytes = std::make_unique<io::Peekable>(io::open_bytes(path));
  const std::string_view head = bytes->head();
  if (head.starts_with(io::npy_magic))
    return {io::read_npy(*bytes, path.string()), {RasterFormat::npy}};
  using namespace std::string_view_literals;
  for (const auto magic :
       {"II*\0"sv, "MM\0*"sv, "\x89PNG"sv, "\x89HDF"sv, "CDF\x01"sv, "CDF\x02"sv}) {
    if (!head.starts_with(magic)) continue;
    throw FileError(
        path.string() +
        ": this is an image or a netCDF file; convert it to an ESRI ASCII grid, CSV or .npy");
  }
  io::Tokenizer lines(std::move(bytes), path.string());
  io::DelimitedFile file(lines);
  if (file.opens_with("%%matrixmarket")) file.fail("this is a Matrix Market file, not a grid");
  if (file.opens_with("dsaa"))
    return {io::read_surfer_grid(file), {RasterFormat::esri_ascii, projection_beside(path)}};
  if (!file.opens_with("ncols") && !file.opens_with("nrows"))
    return io::read_csv_grid(file, options);
  return {io::read_esri_grid(file), {RasterFormat::esri_ascii, projection_beside(path)}};
}

void check_map(const RasterGrid& grid, const VectorView& values) {
  if (values.size() != grid.lattice.node_count()) {
    throw InvalidInput(
        text("the map has ", values.size(), " values for ", grid.lattice.node_count(), " cells"));
  }
  if (values.array().isInf().any()) throw InvalidInput("the map has an infinite value");
}

}  // namespace

void io::encode_raster(io::OutputFile& file, const RasterGrid& grid, const VectorView& values,
                       RasterFormat format) {
  check_map(grid, values);
  if (format == RasterFormat::esri_ascii) return io::write_esri_grid(file, grid, values);
  if (format == RasterFormat::npy) return io::write_npy(file, grid, values);
  io::write_rows(file, grid, values, ",", "NaN");
}

RasterFile read_raster(const std::filesystem::path& path, const RasterReadOptions& options) {
  RasterFile file = read_any_format(path, options);
  if (!options.nodata) return file;
  for (double& value : file.raster.values) {
    if (io::matches_mark(value, *options.nodata)) value = NAN;
  }
  return file;
}

void write_raster(const std::filesystem::path& path, const RasterGrid& grid,
                  const VectorView& values, RasterFormat format) {
  io::OutputFile file(path);
  io::encode_raster(file, grid, values, format);
  file.commit();
}

void write_picture(const std::filesystem::path& path, const RasterGrid& grid,
                   const VectorView& values) {
  check_map(grid, values);
  io::OutputFile file(path);
  file.write(io::draw_map(grid, values).png());
  file.commit();
}

}  // namespace dualfield
