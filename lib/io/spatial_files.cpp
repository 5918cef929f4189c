#include "dualfield/io/spatial_files.hpp"

#include <cmath>
#include <deque>

#include "dualfield/errors.hpp"
#include "io/picture.hpp"
#include "io/raster_formats.hpp"
#include "support/context.hpp"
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
  if (!file.opens_with("ncols") && !file.opens_with("nrows"))
    return {io::read_csv_grid(file, options), {}};
  return {io::read_esri_grid(file), {RasterFormat::esri_ascii, projection_beside(path)}};
}

void check_map(const RasterGrid& grid, const VectorView& values) {
  if (values.size() != grid.lattice.node_count()) {
    throw InvalidInput(
        text("the map has ", values.size(), " values for ", grid.lattice.node_count(), " cells"));
  }
  if (values.array().isInf().any()) throw InvalidInput("the map has an infinite value");
}

void encode_raster(io::OutputFile& file, const RasterGrid& grid, const VectorView& values,
                   RasterFormat format) {
  check_map(grid, values);
  if (format == RasterFormat::esri_ascii) return io::write_esri_grid(file, grid, values);
  if (format == RasterFormat::npy) return io::write_npy(file, grid, values);
  io::write_rows(file, grid, values, ",", "NaN");
}

// Removes the folders that it made, unless files have arrived in them.
class NewFolders {
 public:
  explicit NewFolders(const std::filesystem::path& folder) {
    std::error_code error;
    for (auto missing = folder;
         missing.has_relative_path() && !std::filesystem::exists(missing, error);
         missing = missing.parent_path()) {
      made_.push_back(missing);
    }
    std::filesystem::create_directories(folder, error);
    if (error)
      throw FileError(text(folder.string(), ": cannot make the folder: ", error.message()));
  }
  ~NewFolders() {
    std::error_code not_empty;
    for (const auto& folder : made_) {
      if (std::filesystem::is_directory(std::filesystem::symlink_status(folder, not_empty)))
        std::filesystem::remove(folder, not_empty);
    }
  }
  NewFolders(const NewFolders&) = delete;
  NewFolders& operator=(const NewFolders&) = delete;

 private:
  std::vector<std::filesystem::path> made_;
};

}  // namespace

RasterFile read_raster(const std::filesystem::path& path, const RasterReadOptions& options) {
  RasterFile file = read_any_format(path, options);
  if (!options.nodata) return file;
  // An array in single precision holds the mark rounded.
  const double rounded =
      std::abs(*options.nodata) < 3.5e38 ? static_cast<float>(*options.nodata) : *options.nodata;
  for (double& value : file.raster.values) {
    if (value == *options.nodata || value == rounded) value = NAN;
  }
  return file;
}

void write_raster(const std::filesystem::path& path, const RasterGrid& grid,
                  const VectorView& values, RasterFormat format) {
  io::OutputFile file(path);
  encode_raster(file, grid, values, format);
  file.commit();
}

void write_picture(const std::filesystem::path& path, const RasterGrid& grid,
                   const VectorView& values) {
  check_map(grid, values);
  io::OutputFile file(path);
  file.write(io::draw_map(grid, values).png());
  file.commit();
}

void write_fill(const std::filesystem::path& folder, const FillResult& result,
                const RasterEncoding& encoding) {
  const NewFolders folders(folder);
  std::deque<io::OutputFile> files;
  const Stage stage("writing");
  const auto add_bytes = [&](const std::string& name, std::string_view bytes) {
    files.emplace_back(folder / name).write(bytes);
    files.back().finish();
  };
  const auto add_raster = [&](const std::string& name, const VectorView& values) {
    const bool esri = encoding.format == RasterFormat::esri_ascii;
    const char* const plain_ending = encoding.format == RasterFormat::npy ? ".npy" : ".csv";
    encode_raster(files.emplace_back(folder / (name + (esri ? ".asc" : plain_ending))), result.grid,
                  values, encoding.format);
    files.back().finish();
    if (esri && !encoding.projection.empty()) add_bytes(name + ".prj", encoding.projection);
  };
  const auto add_map = [&](const std::string& name, const Vector& values) {
    add_raster(name, values);
    add_bytes(name + ".png", io::draw_map(result.grid, values).png());
  };
  add_map("mean", result.mean);
  add_map("sd", result.sd);
  add_map("predictive_sd", result.predictive_sd);
  for (Index draw = 0; draw < result.samples.cols(); ++draw)
    add_raster(text("sample_", draw + 1), result.samples.col(draw));

  for (io::OutputFile& file : files) file.commit();
}

}  // namespace dualfield
