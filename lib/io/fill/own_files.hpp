#pragma once

#include <filesystem>
#include <set>
#include <string>

/// Which of a folder's files are the outputs of fills. Names are relative to the folder.
namespace dualfield::io {

using FileNames = std::set<std::string>;

/// Those on the folder's list that still have their contents. write_fill() keeps no list, so its
/// files are known by a whole set of three maps and their pictures.
FileNames own_files(const std::filesystem::path& folder);

/// Replaces the list.
void list_own_files(const std::filesystem::path& folder, const FileNames& names);

}  // namespace dualfield::io
