#pragma once

#include <array>
#include <filesystem>
#include <string_view>

#include "dualfield/dualfield.hpp"

namespace dualfield::test {

/// A parser under test. Its name is also its folder of seeds. It may throw only FileError.
struct FuzzedParser {
  std::string_view name;
  void (*read)(const std::filesystem::path&);
};

inline void read_whole_raster(const std::filesystem::path& path) {
  const Raster raster = read_raster(path).raster;
  if (raster.values.size() != raster.grid.lattice.node_count() ||
      raster.values.array().isInf().any()) {
    throw std::logic_error("the raster does not match its grid");
  }
}

inline void read_both_forms(const std::filesystem::path& path) {
  const SparseMatrix matrix = read_matrix(path);
  if (matrix.cols() == 1 && !read_vector(path).isApprox(Vector(matrix.col(0)))) {
    if (matrix.coeffs().abs().maxCoeff() < 1e100)
      throw std::logic_error("the vector differs from the matrix");
  }
}

// A short file may ask for large tables, which is refused under a limit.
template <DiscreteFormat Format>
void read_in_format(const std::filesystem::path& path) {
  const Run run({.memory_limit = 2e7});
  read_discrete(path, {.format = Format});
}

inline constexpr std::array fuzzed_parsers{
    FuzzedParser{"matrix", read_both_forms},
    FuzzedParser{"uai", [](const std::filesystem::path& path) { read_uai(path); }},
    FuzzedParser{"bif", read_in_format<DiscreteFormat::bif>},
    FuzzedParser{"wcsp", read_in_format<DiscreteFormat::wcsp>},
    FuzzedParser{"cfn", read_in_format<DiscreteFormat::cfn>},
    FuzzedParser{"wcnf", read_in_format<DiscreteFormat::wcnf>},
    FuzzedParser{"qpbo", read_in_format<DiscreteFormat::qpbo>},
    FuzzedParser{"max_cut", read_in_format<DiscreteFormat::maxcut>},
    FuzzedParser{"evidence",
                 [](const std::filesystem::path& path) {
                   DiscreteModel model({2, 2, 3});
                   read_evidence(path, model);
                 }},
    FuzzedParser{"graph", [](const std::filesystem::path& path) { read_graph(path); }},
    FuzzedParser{"csv", read_whole_raster},
    FuzzedParser{"esri", read_whole_raster},
    FuzzedParser{"npy", read_whole_raster},
    FuzzedParser{"geo", read_whole_raster},
    FuzzedParser{
        "points",
        [](const std::filesystem::path& path) { read_points(path, {.covariates = {"height"}}); }},
    FuzzedParser{"stations",
                 [](const std::filesystem::path& path) { read_stations(path, {"value"}); }}};

}  // namespace dualfield::test
