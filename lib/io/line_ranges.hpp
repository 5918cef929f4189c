#pragma once

#include "dualfield/index.hpp"
#include "io/byte_source.hpp"

namespace dualfield::io {

/// One of several parts of a text file's lines, which have about equally many bytes. Some first
/// lines are in no part. Null unless the file is plain text in single bytes.
std::unique_ptr<ByteSource> open_lines(const std::filesystem::path& path, Index skipped_lines,
                                       int part, int parts);

}  // namespace dualfield::io
