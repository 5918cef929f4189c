#pragma once

#include "dualfield/gaussian/model.hpp"
#include "ranks/ranks.hpp"

/// Each rank's part of a model, for lib/mpi. The calls are collective, and as provisional as those
/// of gaussian/on_ranks/entry.hpp.
namespace dualfield::detail {

/// With even blocks of nodes.
enum class LatticePrior { membrane, plate };
DUALFIELD_EXPORT GaussianModel shared_prior(const Ranks& ranks, LatticePrior prior,
                                            const Lattice& lattice, double nugget);

/// From each rank's block of rows of J, or of B. -1 asks for even blocks of nodes.
using RowBlock = Eigen::SparseMatrix<double, Eigen::RowMajor>;
DUALFIELD_EXPORT GaussianModel shared_information(const Ranks& ranks, const RowBlock& rows);
DUALFIELD_EXPORT GaussianModel shared_factors(const Ranks& ranks, const RowBlock& rows,
                                              Index own_count);

/// Of J on all ranks.
DUALFIELD_EXPORT Index entry_count(const GaussianModel& model);

}  // namespace dualfield::detail
