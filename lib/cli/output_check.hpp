#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "dualfield/errors.hpp"
#include "dualfield/io/result_csv.hpp"

namespace dualfield::cli {

/// Throws FileError now, and not after a long run, if the output cannot or must not be written.
inline void check_output(const std::optional<std::string>& out,
                         const std::vector<std::optional<std::string>>& inputs) {
  if (!out) return;
  for (const auto& input : inputs) {
    if (std::error_code missing; input && std::filesystem::equivalent(*input, *out, missing)) {
      throw FileError(*out + ": the output would overwrite an input");
    }
  }
  check_writable(*out);
}

}  // namespace dualfield::cli
