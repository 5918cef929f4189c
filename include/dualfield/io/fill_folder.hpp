#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "dualfield/export.hpp"
#include "dualfield/io/spatial_files.hpp"

namespace dualfield {

/// A fill, and what to call it.
struct NamedFill {
  FillResult result;
  std::string group{};    ///< If not empty, its files go into a folder of this name, as far as a
                          ///< folder's name allows.
  std::string options{};  ///< How to repeat it, for its report.
};

/// What the fills of a folder share.
struct FillFolderOptions {
  RasterEncoding encoding{};           ///< Its quantity and unit label the pictures.
  std::string source{};                ///< The name of the data, for the reports.
  const PointTable* points = nullptr;  ///< Those of FillOptions::at, if any.

  /// Files that must be neither replaced nor removed.
  std::vector<std::filesystem::path> inputs{};
};

/// What write_fill_folder() did.
struct FillFolderResult {
  std::vector<std::filesystem::path> folders;  ///< Of each fill.
  std::vector<std::string> notes;
};

/// Writes what write_fill() does, and report.html, and any points.csv and cross_validation.csv.
/// Then it removes what earlier fills wrote there and it has not replaced, unless that has been
/// changed since. It replaces no other report.html or cross_validation.csv, and says so. Throws as
/// write_fill() does, and then changes nothing.
DUALFIELD_EXPORT FillFolderResult write_fill_folder(const std::filesystem::path& folder,
                                                    std::span<const NamedFill> fills,
                                                    const FillFolderOptions& options = {});

/// Throws now what that would after a long fit: for a folder that cannot be written, an input in
/// the way, or a format that cannot hold the grid.
DUALFIELD_EXPORT void check_fill_folder(const std::filesystem::path& folder, const RasterGrid& grid,
                                        const FillOptions& fill,
                                        const FillFolderOptions& options = {});

}  // namespace dualfield
