// The files of a fill: writing them as one set, and knowing an earlier set.

#include <cmath>
#include <deque>
#include <fstream>
#include <set>

#include "dualfield/errors.hpp"
#include "io/picture.hpp"
#include "io/raster_formats.hpp"
#include "support/context.hpp"

namespace dualfield {
namespace {

using FileNames = std::set<std::string>;

constexpr std::array map_names{"mean", "sd", "predictive_sd"};
constexpr std::array interval_names{"predictive_lower", "predictive_upper"};
constexpr const char* table_name = "cross_validation.csv";
constexpr const char* table_header = "row,x,y,value,mean,predictive_sd,outlier";

const char* ending_of(RasterFormat format) {
  if (format == RasterFormat::esri_ascii) return ".asc";
  return format == RasterFormat::npy ? ".npy" : ".csv";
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

void write_table(io::OutputFile& file, const std::vector<CrossValidatedStation>& stations) {
  file.write(text(table_header, '\n'));
  for (const CrossValidatedStation& station : stations) {
    file.write(std::to_string(station.index + 1));
    for (const double number :
         {station.x, station.y, station.value, station.mean, station.predictive_sd}) {
      file.write(std::isnan(number) ? ",NaN" : ",");
      if (!std::isnan(number)) file.write_number(number);
    }
    file.write(station.is_outlier ? ",1\n" : ",0\n");
  }
  file.finish();
}

FileNames write_files(const std::filesystem::path& folder, const FillResult& result,
                      const RasterEncoding& encoding) {
  const NewFolders folders(folder);
  std::deque<io::OutputFile> files;
  FileNames names;
  const Stage stage("writing");
  const auto open = [&](const std::string& name) -> io::OutputFile& {
    names.insert(name);
    return files.emplace_back(folder / name);
  };
  const auto add_bytes = [&](const std::string& name, std::string_view bytes) {
    open(name).write(bytes);
    files.back().finish();
  };
  const auto add_raster = [&](const std::string& name, const VectorView& values) {
    io::encode_raster(open(name + ending_of(encoding.format)), result.grid, values,
                      encoding.format);
    files.back().finish();
    if (encoding.format == RasterFormat::esri_ascii && !encoding.projection.empty())
      add_bytes(name + ".prj", encoding.projection);
  };
  const std::array maps{&result.mean, &result.sd, &result.predictive_sd};
  for (std::size_t index = 0; index < maps.size(); ++index) {
    add_raster(map_names[index], *maps[index]);
    add_bytes(text(map_names[index], ".png"), io::draw_map(result.grid, *maps[index]).png());
  }
  if (result.predictive_lower.size() > 0) {
    add_raster(interval_names[0], result.predictive_lower);
    add_raster(interval_names[1], result.predictive_upper);
  }
  for (Index draw = 0; draw < result.samples.cols(); ++draw)
    add_raster(text("sample_", draw + 1), result.samples.col(draw));
  if (!result.cross_validation.empty()) write_table(open(table_name), result.cross_validation);

  for (io::OutputFile& file : files) file.commit();
  return names;
}

// We write no links, so one is somebody else's.
bool is_plain_file(const std::filesystem::path& path) {
  std::error_code missing;
  return std::filesystem::is_regular_file(std::filesystem::symlink_status(path, missing));
}

// Empty unless it is a grid.
std::vector<Index> shape_in(const std::filesystem::path& path) try {
  if (!is_plain_file(path)) return {};
  return read_raster(path, {.header = false}).raster.grid.lattice.extents();
} catch (const FileError&) {
  return {};
}

bool has_three_maps(const std::filesystem::path& folder, const char* ending) {
  return std::ranges::all_of(
      map_names, [&](const char* name) { return is_plain_file(folder / text(name, ending)); });
}

// Samples are numbered without a break, and have the shape of their mean.
std::vector<std::string> rasters_of_set(const std::filesystem::path& folder, const char* ending) {
  if (!has_three_maps(folder, ending)) return {};
  std::vector<std::string> stems(map_names.begin(), map_names.end());
  for (const char* const name : interval_names) {
    if (is_plain_file(folder / text(name, ending))) stems.emplace_back(name);
  }
  if (!is_plain_file(folder / text("sample_1", ending))) return stems;
  const std::vector<Index> shape = shape_in(folder / text("mean", ending));
  for (int draw = 1; !shape.empty() && shape_in(folder / text("sample_", draw, ending)) == shape;
       ++draw)
    stems.push_back(text("sample_", draw));
  return stems;
}

FileNames earlier_files(const std::filesystem::path& folder) {
  FileNames names;
  for (const RasterFormat format :
       {RasterFormat::csv, RasterFormat::esri_ascii, RasterFormat::npy}) {
    const bool projected = format == RasterFormat::esri_ascii && has_three_maps(folder, ".prj");
    for (const std::string& stem : rasters_of_set(folder, ending_of(format))) {
      names.insert(stem + ending_of(format));
      if (projected) names.insert(stem + ".prj");
    }
  }
  std::array<char, 64> line{};
  if (is_plain_file(folder / table_name))
    std::ifstream(folder / table_name).getline(line.data(), line.size());
  if (std::string_view(line.data()) == table_header) names.insert(table_name);
  return names;
}

}  // namespace

void write_fill(const std::filesystem::path& folder, const FillResult& result,
                const RasterEncoding& encoding) {
  write_files(folder, result, encoding);
}

void replace_fill(const std::filesystem::path& folder, const FillResult& result,
                  const RasterEncoding& encoding,
                  const std::vector<std::filesystem::path>& inputs) {
  const FileNames earlier = earlier_files(folder);
  const FileNames written = write_files(folder, result, encoding);
  for (const std::string& name : earlier) {
    std::error_code error;
    const auto is_this = [&](const std::filesystem::path& input) {
      return std::filesystem::equivalent(input, folder / name, error);
    };
    if (written.contains(name) || std::ranges::any_of(inputs, is_this)) continue;
    std::filesystem::remove(folder / name, error);
    if (error)
      throw FileError(
          text((folder / name).string(), ": cannot remove this earlier output: ", error.message()));
  }
}

}  // namespace dualfield
