#include "dualfield/io/fill_folder.hpp"

#include <deque>

#include "dualfield/errors.hpp"
#include "io/figures/figure.hpp"
#include "io/figures/map_picture.hpp"
#include "io/fill/file_names.hpp"
#include "io/fill/own_files.hpp"
#include "io/fill/report.hpp"
#include "io/fill/tables.hpp"
#include "io/plugins.hpp"
#include "io/raster_formats.hpp"
#include "support/context.hpp"

namespace dualfield {
namespace {

constexpr std::size_t longest_folder_name = 100;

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

bool is_input(const std::filesystem::path& path, const FillFolderOptions& options) {
  std::error_code missing;
  return std::ranges::any_of(options.inputs, [&](const std::filesystem::path& input) {
    return std::filesystem::equivalent(input, path, missing);
  });
}

void check_not_input(const std::filesystem::path& path, const FillFolderOptions& options) {
  if (is_input(path, options))
    throw FileError(path.string() + ": the output would overwrite an input");
}

// One plain name, unlike any that is taken even where letter case does not count.
std::string folder_name(const std::string& group, std::set<std::string>& taken) {
  std::string name = io::printable(group.substr(0, longest_folder_name));
  std::ranges::replace_if(
      name,
      [](char c) { return std::string_view(R"(/\:*?"<>| )").find(c) != std::string_view::npos; },
      '_');
  if (name.starts_with('.')) name[0] = '_';
  std::string unique = name;
  for (int copy = 2; !taken.insert(io::lower_case(unique)).second; ++copy)
    unique = text(name, '_', copy);
  return unique;
}

// Files that replace earlier ones only when all are on the disk.
class FillWriter {
 public:
  FillWriter(std::filesystem::path folder, const FillFolderOptions& options)
      : folder_(std::move(folder)), options_(&options) {
    enter("");
  }
  ~FillWriter() {
    files_.clear();
    while (!new_folders_.empty()) new_folders_.pop_back();
  }
  FillWriter(const FillWriter&) = delete;
  FillWriter& operator=(const FillWriter&) = delete;

  void enter(const std::string& subfolder) {
    subfolder_ = subfolder;
    new_folders_.emplace_back(here());
  }
  [[nodiscard]] std::filesystem::path here() const {
    return subfolder_.empty() ? folder_ : folder_ / subfolder_;
  }

  // Returns the pictures.
  std::vector<std::string> add_maps(const FillResult& result, const std::string& group) {
    const RasterEncoding& encoding = options_->encoding;
    const std::array maps{&result.mean, &result.sd, &result.predictive_sd};
    const std::array titles{"Mean", "Standard deviation", "Predictive standard deviation"};
    const std::string subject = text(encoding.quantity.empty() ? "" : " of ", encoding.quantity,
                                     group.empty() ? "" : ", ", group);
    std::vector<std::string> pictures;
    for (std::size_t index = 0; index < maps.size(); ++index) {
      add_raster(io::map_names[index], result.grid, *maps[index]);
      const std::string name =
          index > 0 || encoding.quantity.empty() ? io::map_names[index] : encoding.quantity;
      pictures.push_back(
          io::draw_map(result.grid, *maps[index],
                       {titles[index] + subject,
                        encoding.unit.empty() ? name : text(name, " (", encoding.unit, ")"),
                        result.cross_validation, index == 0}));
      add(text(io::map_names[index], ".png"),
          [&](OutputFile& file) { file.write(pictures.back()); });
    }
    if (result.predictive_lower.size() > 0) {
      add_raster(io::interval_names[0], result.grid, result.predictive_lower);
      add_raster(io::interval_names[1], result.grid, result.predictive_upper);
    }
    for (Index draw = 0; draw < result.samples.cols(); ++draw)
      add_raster(text("sample_", draw + 1), result.grid, result.samples.col(draw));
    return pictures;
  }

  void add(const std::string& name, const std::function<void(OutputFile&)>& write) {
    check_not_input(here() / name, *options_);
    names_.insert((subfolder_ / name).string());
    write(files_.emplace_back(here() / name));
    files_.back().finish();
  }

  // For a file that nobody asked for by name. False if somebody else's is in its way.
  bool add_unless_taken(const std::string& name, const io::FileNames& own,
                        const std::function<void(OutputFile&)>& write) {
    std::error_code missing;
    const bool is_taken =
        std::filesystem::exists(std::filesystem::symlink_status(here() / name, missing)) &&
        (!own.contains((subfolder_ / name).string()) || is_input(here() / name, *options_));
    if (!is_taken) add(name, write);
    return !is_taken;
  }

  io::FileNames commit() {
    for (OutputFile& file : files_) file.commit();
    return names_;
  }

 private:
  void add_raster(const std::string& name, const RasterGrid& grid, const VectorView& values) {
    const RasterEncoding& encoding = options_->encoding;
    add(name + io::ending_of(encoding.format),
        [&](OutputFile& file) { io::encode_raster(file, grid, values, encoding, name); });
    if (!projection_.empty())
      add(name + ".prj", [&](OutputFile& file) { file.write(projection_); });
  }

  Stage stage_{"writing"};
  std::filesystem::path folder_;
  std::filesystem::path subfolder_;
  const FillFolderOptions* options_;
  std::string projection_ = io::prj_text(options_->encoding);
  std::deque<NewFolders> new_folders_;
  std::deque<OutputFile> files_;
  io::FileNames names_;
};

// An input stays, and stays on the list.
void remove_stale_files(const std::filesystem::path& folder, const io::FileNames& earlier,
                        const FillFolderOptions& options, io::FileNames& current) {
  for (const std::filesystem::path name : earlier) {
    if (is_input(folder / name, options)) current.insert(name);
    if (current.contains(name)) continue;
    std::error_code error;
    std::filesystem::remove(folder / name, error);
    if (error)
      throw FileError(
          text((folder / name).string(), ": cannot remove this earlier output: ", error.message()));
    if (name.has_parent_path())
      std::filesystem::remove(folder / name.parent_path(), error);  // Once it is empty.
  }
}

}  // namespace

void write_fill(const std::filesystem::path& folder, const FillResult& result,
                const RasterEncoding& encoding) {
  const FillFolderOptions options{encoding};
  FillWriter writer(folder, options);
  writer.add_maps(result, {});
  writer.commit();
}

FillFolderResult write_fill_folder(const std::filesystem::path& folder,
                                   std::span<const NamedFill> fills,
                                   const FillFolderOptions& options) {
  const io::FileNames earlier = io::own_files(folder);
  FillWriter writer(folder, options);
  FillFolderResult done;
  std::set<std::string> taken;
  for (const NamedFill& fill : fills) {
    writer.enter(fills.size() == 1 && fill.group.empty()
                     ? ""
                     : folder_name(fill.group.empty() ? "_" : fill.group, taken));
    done.folders.push_back(writer.here());
    const std::vector<std::string> pictures = writer.add_maps(fill.result, fill.group);
    if (options.points != nullptr)
      writer.add(io::points_name, [&](OutputFile& file) {
        io::write_points(file, *options.points, fill.result.at);
      });
    const auto add_extra = [&](const char* name, const std::function<void(OutputFile&)>& write) {
      if (!writer.add_unless_taken(name, earlier, write))
        done.notes.push_back((writer.here() / name).string() +
                             " was left as it is: it is an input, or is not as a fill wrote it");
    };
    if (!fill.result.cross_validation.empty())
      add_extra("cross_validation.csv", [&](OutputFile& file) {
        io::write_cross_validation(file, fill.result.cross_validation);
      });
    add_extra("report.html",
              [&](OutputFile& file) { file.write(io::html_report(fill, options, pictures)); });
  }
  io::FileNames current = writer.commit();
  remove_stale_files(folder, earlier, options, current);
  io::list_own_files(folder, current);
  return done;
}

void check_fill_folder(const std::filesystem::path& folder, const RasterGrid& grid,
                       const FillOptions& fill, const FillFolderOptions& options) {
  const RasterFormat format = options.encoding.format;
  if (format != RasterFormat::csv && format != RasterFormat::npy &&
      grid.lattice.extents().size() != 2)
    throw InvalidInput(text(format == RasterFormat::esri_ascii ? "an ESRI" : "a GeoTIFF or NetCDF",
                            " grid has two dimensions; choose another --format"));
  io::cairo();
  if (format == RasterFormat::geotiff || format == RasterFormat::netcdf) {
    const plugins::Gdal& gdal = io::gdal();
    const std::string& projection = options.encoding.projection;
    if (!projection.empty())
      io::blaming("the format of the maps", [&] { return gdal.are_same(projection, projection); });
  }
  io::prj_text(options.encoding);

  std::error_code error;
  std::filesystem::path missing = folder / text("mean", io::ending_of(format));
  while (missing.has_parent_path() && !std::filesystem::exists(missing.parent_path(), error))
    missing = missing.parent_path();
  OutputFile::check(missing);
  if (!std::filesystem::is_directory(folder, error)) return;
  std::vector<std::string> names(io::map_names.begin(), io::map_names.end());
  if (fill.model.transform != Transform::none)
    names.insert(names.end(), io::interval_names.begin(), io::interval_names.end());
  for (int draw = 1; draw <= fill.samples; ++draw) names.push_back(text("sample_", draw));
  for (std::string& name : names) name += io::ending_of(format);
  if (options.points != nullptr) names.emplace_back(io::points_name);
  for (const std::string& name : names) {
    check_not_input(folder / name, options);
    OutputFile::check(folder / name);
  }
}

}  // namespace dualfield
