#pragma once

#include <memory>

#include "dualfield/gaussian/tiled.hpp"
#include "gaussian/tiled/factor/tiled_factor.hpp"
#include "gaussian/tiled/models/confined_model.hpp"
#include "gaussian/tiled/models/relaxed_model.hpp"
#include "support/context.hpp"
#include "support/memory_budget.hpp"

namespace dualfield::tiled {

/// An unconstrained model of one or more nodes, made ready for tiles: what the mean and the bounds
/// share. Among several ranks its calls are collective, and give all the same answer.
struct Problem {
  /// Throws NoValidSplit, OutOfMemory, or NotPositiveDefinite for a bad diagonal.
  Problem(const GaussianModel& of, TiledOptions settings);
  Problem(const Problem&) = delete;
  Problem& operator=(const Problem&) = delete;
  ~Problem() = default;

  /// Why `bytes`, or a factor, do not fit beside the vectors and maps of a run, or nothing if they
  /// do.
  [[nodiscard]] std::optional<OutOfMemory> shortage(double bytes, double held = 0) const;
  [[nodiscard]] std::optional<OutOfMemory> shortage(const TiledFactor& factor,
                                                    TiledFactor::Use use) const;
  /// Throws that, for the variances. If there is plenty, the factor keeps columns in that memory.
  void make_room(TiledFactor& factor, TileMemory& memory) const;

  /// The refusal that names enough memory for every tiling before any refinement, and for the mean
  /// if that is wanted. It analyses them all, unless a first pass leaves them nothing to do.
  [[nodiscard]] OutOfMemory refusal(bool with_mean, std::optional<double> first_pass_bytes) const;
  /// The same from the sizes of the tiles alone.
  [[nodiscard]] OutOfMemory predicted_refusal() const;

  /// Factors the model of the lower bound and inverts its coarse variables. Returns their scaled
  /// trace. That model is definite if J is, so a failure throws NotPositiveDefinite.
  double factor_confined(const ConfinedModel& confined, const Layout& layout,
                         TiledFactor& factor) const;

  [[nodiscard]] RelaxedModel relaxed(const Layout& layout) const;

  GaussianModel model;
  Share share;
  const SparseMatrix& information;
  TiledOptions options;

  std::optional<Lattice> lattice;  ///< Given or guessed.
  FactorSource source;
  std::unique_ptr<Tiler> tiler;
};

/// Throws NotPositiveDefinite, though J may only be too ill-conditioned for tiles.
[[noreturn]] void refuse_ill_conditioned(Index name);

/// The sum of each coarse variable's variance times its scale: its share of what rounding can do.
double scaled_trace(const TileModel& model, std::span<const double> coarse_variances);

}  // namespace dualfield::tiled
