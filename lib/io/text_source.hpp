#pragma once

#include "io/byte_source.hpp"

namespace dualfield::io {

/// A file's text as UTF-8 without a byte-order mark or no-break spaces. UTF-16 of either byte order
/// is converted. Read it at least two bytes at a time.
std::unique_ptr<ByteSource> as_text(std::unique_ptr<ByteSource> bytes, const std::string& name);

}  // namespace dualfield::io
