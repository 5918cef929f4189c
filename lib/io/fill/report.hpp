#pragma once

#include "dualfield/io/fill_folder.hpp"

namespace dualfield::io {

/// One HTML page that needs no other file. `maps` are the PNG pictures of the mean, the sd and the
/// predictive sd.
std::string html_report(const NamedFill& fill, const FillFolderOptions& options,
                        std::span<const std::string> maps);

}  // namespace dualfield::io
