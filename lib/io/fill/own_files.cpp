#include "io/fill/own_files.hpp"

#include <zlib.h>

#include <fstream>
#include <map>

#include "dualfield/errors.hpp"
#include "io/fill/file_names.hpp"
#include "support/messages.hpp"
#include "support/output_file.hpp"

namespace dualfield::io {
namespace {

constexpr const char* list_name = ".dualfield-files";
constexpr const char* list_header = "dualfield files 1";

// We write no links, so one is somebody else's, and so is all that lies behind it.
bool is_plain_file(const std::filesystem::path& folder, const std::filesystem::path& name) {
  std::error_code missing;
  const auto parts = std::distance(name.begin(), name.end());
  if (name.empty() || name.is_absolute() || parts > 2 || *name.begin() == "..") return false;
  if (parts == 2 && std::filesystem::is_symlink(folder / name.parent_path(), missing)) return false;
  return std::filesystem::is_regular_file(std::filesystem::symlink_status(folder / name, missing));
}

// Its size and its CRC-32.
std::string fingerprint(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  std::vector<char> chunk(1 << 16);
  uLong checksum = 0;
  std::streamsize size = 0;
  while (file.read(chunk.data(), std::ssize(chunk)).gcount() > 0) {
    checksum = crc32(checksum, reinterpret_cast<const Bytef*>(chunk.data()),
                     static_cast<uInt>(file.gcount()));
    size += file.gcount();
  }
  return text(size, ':', checksum);
}

std::map<std::string, std::string> listed_fingerprints(const std::filesystem::path& folder) {
  std::map<std::string, std::string> listed;
  if (!is_plain_file(folder, list_name)) return listed;
  std::ifstream list(folder / list_name);
  if (std::string header; !std::getline(list, header) || header != list_header) return listed;
  for (std::string print, name; std::getline(list >> print >> std::ws, name);) listed[name] = print;
  return listed;
}

// Empty unless it is a grid.
std::vector<Index> shape_in(const std::filesystem::path& folder, const std::string& name) try {
  if (!is_plain_file(folder, name)) return {};
  return read_raster(folder / name, {.header = false}).raster.grid.lattice.extents();
} catch (const FileError&) {
  return {};
}

// Samples are numbered without a break, and have the shape of their mean.
void add_unlisted_set(const std::filesystem::path& folder, const char* ending, FileNames& names) {
  const auto has_three = [&](const char* kind) {
    return std::ranges::all_of(
        map_names, [&](const char* name) { return is_plain_file(folder, text(name, kind)); });
  };
  if (!has_three(ending) || !has_three(".png")) return;
  std::vector<std::string> stems(map_names.begin(), map_names.end());
  for (const char* const name : map_names) names.insert(text(name, ".png"));
  if (is_plain_file(folder, text("sample_1", ending))) {
    const std::vector<Index> shape = shape_in(folder, text("mean", ending));
    for (int draw = 1; !shape.empty() && shape_in(folder, text("sample_", draw, ending)) == shape;
         ++draw)
      stems.push_back(text("sample_", draw));
  }
  for (const std::string& stem : stems) {
    names.insert(stem + ending);
    if (has_three(".prj") && is_plain_file(folder, stem + ".prj")) names.insert(stem + ".prj");
  }
}

}  // namespace

FileNames own_files(const std::filesystem::path& folder) {
  const std::map<std::string, std::string> listed = listed_fingerprints(folder);
  FileNames names;
  for (const auto& [name, print] : listed) {
    if (is_plain_file(folder, name) && fingerprint(folder / name) == print) names.insert(name);
  }
  // If the list accounts for the pictures, any other maps are somebody's copies.
  if (!names.contains("mean.png")) {
    for (const char* const ending : {".csv", ".asc", ".npy"})
      add_unlisted_set(folder, ending, names);
  }
  return names;
}

void list_own_files(const std::filesystem::path& folder, const FileNames& names) {
  OutputFile list(folder / list_name);
  list.write(text(list_header, '\n'));
  for (const std::string& name : names) {
    if (is_plain_file(folder, name)) list.write(text(fingerprint(folder / name), ' ', name, '\n'));
  }
  list.commit();
}

}  // namespace dualfield::io
