#pragma once

#include "dualfield/matrices.hpp"
#include "io/tokenizer.hpp"

namespace dualfield::io {

bool is_matrix_market_banner(std::string_view word);

/// The rest of a file whose banner's first word has been read. A pattern's entries are ones.
SparseMatrix read_matrix_or_pattern(Tokenizer& file, const std::filesystem::path& path);

}  // namespace dualfield::io
