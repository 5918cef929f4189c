#include "io/geo/geo_files.hpp"

#include <fstream>

#include "io/plugins.hpp"
#include "io/raster_formats.hpp"
#include "support/memory_budget.hpp"

namespace dualfield::io {
namespace {

using namespace std::string_view_literals;

// GDAL reads and writes only files that it can name and seek in.
class ScratchFile {
 public:
  ScratchFile() {
    std::string pattern =
        std::filesystem::absolute(std::filesystem::temp_directory_path()) / "dualfield-XXXXXX";
    if (mkdtemp(pattern.data()) == nullptr)
      throw std::runtime_error("there is no room for a temporary file");
    folder_ = pattern;
  }
  ~ScratchFile() {
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
  }
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;

  [[nodiscard]] std::filesystem::path path() const { return folder_ / "grid"; }

 private:
  std::filesystem::path folder_;
};

template <class Take>
void for_each_chunk(ByteSource& bytes, Take take) {
  std::vector<char> chunk(1 << 20);
  while (const std::size_t count = bytes.read(chunk)) {
    checkpoint();
    take(std::string_view(chunk.data(), count));
  }
}

void unpack(ByteSource& bytes, const std::filesystem::path& path) {
  std::ofstream copy(path, std::ios::binary);
  for_each_chunk(bytes, [&, total = Index{0}](std::string_view chunk) mutable {
    total += std::ssize(chunk);
    if (total > 8 * most_cells) throw std::runtime_error("unpacked, it passes the limit of 8 GiB");
    if (!(copy << chunk << std::flush))
      throw std::runtime_error("there is no room for a temporary copy");
  });
}

// Not a pipe, not packed, and with no quote to confuse the name that GDAL gives a variable.
bool opens_in_place(const std::filesystem::path& path) {
  if (!std::filesystem::is_regular_file(path) ||
      !std::filesystem::exists(std::filesystem::weakly_canonical(path)))
    return false;
  std::array<char, 8> head{};
  std::ifstream(path, std::ios::binary).read(head.data(), head.size());
  return geo_format_of({head.data(), head.size()}) &&
         std::filesystem::canonical(path).string().find('"') == std::string::npos;
}

plugins::Driver driver_of(RasterFormat format) {
  return format == RasterFormat::geotiff ? plugins::Driver::geotiff : plugins::Driver::netcdf;
}

// Between a file's order of cells and ours, in which rows run south and columns east.
void reorder(Vector& values, const plugins::BandLayout& layout) {
  if (!layout.geotransform) return;
  auto cells = values.reshaped(layout.columns, layout.rows);
  if ((*layout.geotransform)[1] < 0) cells.colwise().reverseInPlace();
  if ((*layout.geotransform)[5] > 0) cells.rowwise().reverseInPlace();
}

RasterGrid grid_of(const plugins::BandLayout& layout) {
  RasterGrid grid{Lattice{layout.rows, layout.columns}};
  if (!layout.geotransform) return grid;
  const auto [x, width, shear_x, y, shear_y, height] = *layout.geotransform;
  return {grid.lattice,
          std::min(x, x + width * layout.columns),
          std::min(y, y + height * layout.rows),
          std::abs(width),
          std::abs(height),
          layout.geographic};
}

}  // namespace

std::optional<RasterFormat> geo_format_of(std::string_view head) {
  const auto starts = [&](std::string_view magic) { return head.starts_with(magic); };
  if (std::ranges::any_of(std::array{"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv}, starts))
    return RasterFormat::geotiff;
  if (std::ranges::any_of(std::array{"\x89HDF"sv, "CDF\x01"sv, "CDF\x02"sv, "CDF\x05"sv}, starts))
    return RasterFormat::netcdf;
  return std::nullopt;
}

void check_local(const std::filesystem::path& path) {
  const std::string& name = path.native();
  std::error_code unknown;
  if (name.starts_with("/vsi") ||
      (name.find("://") != std::string::npos && !std::filesystem::exists(path, unknown)))
    throw FileError(name + ": only local files are read, and no URL or virtual file system");
}

RasterFile read_geo_file(const std::filesystem::path& path, ByteSource& bytes, RasterFormat format,
                         const RasterReadOptions& options) {
  return blaming(path.string(), [&] {
    if (std::filesystem::exists(path.string() + ".msk"))
      throw std::runtime_error(
          "its gaps are in a .msk file, which is not followed. Give it a NODATA value instead");
    std::optional<ScratchFile> copy;
    if (!opens_in_place(path)) unpack(bytes, copy.emplace().path());
    // Its own name is kept, since that is what any world file is named after.
    const std::filesystem::path local =
        copy ? copy->path()
             : std::filesystem::canonical(std::filesystem::absolute(path).parent_path()) /
                   path.filename();
    check_local(local);
    if (format == RasterFormat::netcdf) check_netcdf_length(local);
    Vector values;
    const plugins::BandLayout layout =
        gdal().read(local, driver_of(format), {options.variable, options.band}, [&](double cells) {
          if (cells > most_cells)
            throw std::runtime_error(
                text("the grid has ", cells, " cells, and the limit is ", most_cells));
          check_fits("reading the grid", 18 * cells);
          values.resize(static_cast<Index>(cells));
          return values.data();
        });
    for (Index cell = 0; cell < values.size(); ++cell) {
      if (std::isinf(values[cell]))
        throw std::runtime_error(text("the value in row ", cell / layout.columns + 1,
                                      " and column ", cell % layout.columns + 1, " is not finite"));
    }
    reorder(values, layout);
    RasterFile file{{grid_of(layout)},
                    {format, layout.projection, layout.geotransform, layout.values_at_points,
                     layout.name, layout.unit}};
    file.raster.values = std::move(values);
    return file;
  });
}

void write_geo_file(OutputFile& file, const RasterGrid& grid, const VectorView& values,
                    const RasterEncoding& encoding, const std::string& name) {
  const std::vector<Index>& extents = grid.lattice.extents();
  if (extents.size() != 2)
    throw InvalidInput(text("a GeoTIFF or NetCDF grid has two dimensions, not ", extents.size()));
  plugins::BandLayout layout{static_cast<int>(extents[0]),
                             static_cast<int>(extents[1]),
                             encoding.geotransform,
                             encoding.projection,
                             grid.geographic,
                             encoding.values_at_points,
                             name,
                             encoding.unit};
  // The numbers that were read are kept to the last bit, if they are still this grid's.
  const RasterGrid as_read = grid_of(layout);
  const auto place = [](const RasterGrid& of) {
    return std::array{of.west, of.south, of.cell_width, of.cell_height};
  };
  if (!layout.geotransform || place(as_read) != place(grid))
    layout.geotransform = {grid.west, grid.cell_width,
                           0,         grid.south + layout.rows * grid.cell_height,
                           0,         -grid.cell_height};
  Vector ordered = values;
  reorder(ordered, layout);
  blaming(name, [&] {
    const ScratchFile scratch;
    gdal().write(scratch.path(), driver_of(encoding.format), layout, ordered.data());
    if (std::filesystem::exists(scratch.path().string() + ".aux.xml"))
      throw std::runtime_error("this format cannot hold the coordinate system. Choose another");
    for_each_chunk(*open_bytes(scratch.path()), [&](std::string_view chunk) { file.write(chunk); });
  });
}

}  // namespace dualfield::io
