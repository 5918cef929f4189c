#pragma once

#include "dualfield/gaussian/estimate.hpp"
#include "ranks/ranks.hpp"

/// What lib/mpi calls. The library exports these, but no installed header declares them, and they
/// may change with any release.
namespace dualfield::detail {

/// Runs work on every rank, with this rank's part of its machine. All return, or all throw.
DUALFIELD_EXPORT void call_on_ranks(Transport& transport,
                                    const std::function<void(const Ranks&)>& work);

/// Within such a call: estimate(), and the same for the entries of A x, given A's columns for the
/// own nodes. Every rank gets all of those.
DUALFIELD_EXPORT GaussianResult estimate_shared(const GaussianModel& model,
                                                const EstimateOptions& options);
DUALFIELD_EXPORT GaussianResult estimate_shared(const GaussianModel& model,
                                                const SparseMatrix& combinations,
                                                const EstimateOptions& options);

}  // namespace dualfield::detail
