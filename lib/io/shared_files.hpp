#pragma once

#include <filesystem>

#include "dualfield/gaussian/model.hpp"
#include "dualfield/gaussian/result.hpp"
#include "ranks/ranks.hpp"

/// The files of a model that ranks share, for lib/mpi. Each rank reads and writes only its part.
/// The calls are collective, and as provisional as those of gaussian/on_ranks/entry.hpp.
namespace dualfield::detail {

/// With even blocks of nodes.
DUALFIELD_EXPORT GaussianModel read_shared_information(const Ranks& ranks,
                                                       const std::filesystem::path& path);
DUALFIELD_EXPORT GaussianModel read_shared_factors(const Ranks& ranks,
                                                   const std::filesystem::path& path);

/// This rank's values of a vector, and its columns of a matrix, given how many nodes it owns.
DUALFIELD_EXPORT Vector read_own_values(const Ranks& ranks, const std::filesystem::path& path,
                                        Index own_count);
DUALFIELD_EXPORT CompressedColumns read_own_columns(const Ranks& ranks,
                                                    const std::filesystem::path& path,
                                                    Index own_count);

DUALFIELD_EXPORT void write_shared_result(const Ranks& ranks, const std::filesystem::path& path,
                                          const GaussianResult& result);

}  // namespace dualfield::detail
