#pragma once

#include "io/byte_source.hpp"

namespace dualfield::io {

/// A file's text as UTF-8 without a byte-order mark or no-break spaces. UTF-16 of either byte order
/// is converted. Read it at least two bytes at a time.
std::unique_ptr<ByteSource> open_text(const std::filesystem::path& path);

}  // namespace dualfield::io
