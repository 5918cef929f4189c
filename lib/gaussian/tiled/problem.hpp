#pragma once

#include <memory>

#include "dualfield/gaussian/tiled.hpp"
#include "gaussian/tiled/factor/tiled_factor.hpp"
#include "gaussian/tiled/models/confined_model.hpp"
#include "gaussian/tiled/models/factor_source.hpp"
#include "support/context.hpp"

namespace dualfield::tiled {

/// A model of one or more nodes, made ready for tiles: what the mean and the bounds share.
struct Problem {
  /// Throws NoValidSplit, OutOfMemory, or NotPositiveDefinite for a bad diagonal.
  Problem(const GaussianModel& of, TiledOptions settings);
  Problem(const Problem&) = delete;
  Problem& operator=(const Problem&) = delete;
  ~Problem() = default;

  /// Why `bytes` do not fit beside the vectors and maps of a run, or nothing if they do.
  [[nodiscard]] std::string shortage(double bytes) const;
  /// Throws that as OutOfMemory.
  void check_memory(double bytes) const;
  /// The context of one call, whose time limit starts now.
  [[nodiscard]] Context start() const {
    return Context(Resources{options.threads, options.memory_limit}, options.time_limit);
  }

  /// Factors the model of the lower bound and inverts its coarse variables. Returns their scaled
  /// trace. That model is definite if J is, so a failure throws NotPositiveDefinite.
  double factor_confined(const ConfinedModel& confined, TiledFactor& factor) const;

  GaussianModel model;
  const SparseMatrix& information;
  TiledOptions options;

  std::optional<Lattice> lattice;  ///< Given or guessed.
  FactorSource source;
  std::unique_ptr<Tiler> tiler;
};

/// Throws InvalidInput for an option out of range.
void check_options(const TiledOptions& options);

/// The sum of each coarse variable's variance times its scale: its share of what rounding can do.
double scaled_trace(const TileModel& model, std::span<const double> coarse_variances);

}  // namespace dualfield::tiled
