#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/command.hpp"
#include "dualfield/graph/decomposition_options.hpp"

namespace dualfield::cli {

using DecompositionName = std::pair<std::string_view, DecompositionKind>;
inline constexpr std::array decomposition_names{
    DecompositionName{"auto", DecompositionKind::automatic},
    DecompositionName{"strips", DecompositionKind::strips},
    DecompositionName{"pieces", DecompositionKind::thin_pieces},
    DecompositionName{"factors", DecompositionKind::factors},
    DecompositionName{"trees", DecompositionKind::spanning_trees},
    DecompositionName{"unwound", DecompositionKind::unwound_tree},
    DecompositionName{"loops", DecompositionKind::loops},
    DecompositionName{"blocks", DecompositionKind::blocks}};

inline DecompositionKind decomposition_named(std::string_view name) {
  return std::ranges::find(decomposition_names, name, &DecompositionName::first)->second;
}

/// The arguments of `dualfield solve`. An empty optional leaves the library's default.
struct SolveRequest {
  std::optional<std::string> information;
  std::optional<std::string> factors;
  std::optional<std::string> prior;
  std::optional<std::string> potential;
  std::optional<std::uint64_t> seed;
  std::vector<std::ptrdiff_t> shape;
  double nugget = 0;

  std::string method = "auto";
  std::optional<std::string> decomposition;
  std::optional<bool> extra_edges;
  std::string constraints = "quadratic";
  std::optional<std::string> cycle;
  std::optional<int> levels;
  bool no_acceleration = false;
  std::vector<std::string> summaries;
  std::optional<int> strip_width;
  int tile_width = 0;
  double time_limit = 0;
  std::optional<int> max_iterations;
  std::optional<double> tolerance;
  std::optional<double> variance_tolerance;
  std::optional<std::uint64_t> memory_limit;

  bool check_exact = false;
  std::optional<std::string> out;
  CommonFlags common;
};

ExitStatus run(const SolveRequest& request);

}  // namespace dualfield::cli
