#pragma once

#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "dualfield/matrices.hpp"

namespace dualfield {

/// The ways to estimate a Gaussian model.
enum class GaussianMethod {
  automatic,   ///< `exact`, unless it does not fit or `tiled` or `sampled` is much faster.
  exact,       ///< See ExactSolver.
  relaxation,  ///< See RelaxationSolver.
  multiscale,  ///< Relaxation with MultiscaleOptions, which are the defaults unless given.
  tiled,       ///< See TiledSolver.
  sampled,     ///< See SampledSolver.
};

/// What takes a relaxation's Schur complements. The two agree up to rounding.
enum class Backend {
  automatic,  ///< `cholmod`, unless that is expected to be slower.
  /// CHOLMOD's supernodal factorization, under Boost.Graph's minimum degree order of each
  /// component.
  cholmod,
  /// The library's own SIMD kernels, under the cheapest order known. Faster on thin components.
  kernels,
};

/// The state of a relaxation after one sweep. (J', h') is the augmented model.
struct SweepRecord {
  int sweep = 0;  ///< Counted from 1.

  /// |h - Jx| / |h| for the current mean x, or |Jx| if h is zero.
  double residual = 0;

  /// The largest change that the sweep made to a replica's marginal information, with entry (i, j)
  /// measured against the diagonal entries i and j. It vanishes as the variance bounds settle.
  double disagreement = 0;

  /// h'^T J'^-1 h' / 2. Rounding apart, it is never below the maximum of h^T x - x^T J x / 2, and
  /// converges to it.
  double dual_value = 0;

  /// dual_value - log det J' / 2, which no update raises.
  double objective = 0;

  double seconds = 0;  ///< Spent on this sweep.
};

/// One tiling of the tiled or the sampled method. One without tiles stands for a checkpoint.
struct TilingRecord {
  Index tiles = 0;
  Index tiles_inverted = 0;  ///< Those that held a node outside the variance tolerance.
  Index largest_tile = 0;    ///< In nodes.
  /// The coarse variables that join the tiles, in the larger of its two models.
  Index summaries = 0;
  int refinement = 0;    ///< How often its cuts were made finer.
  Index nodes_left = 0;  ///< Those that still need a better bound.
  double seconds = 0;
};

/// The mean J^-1 h, and bounds on the diagonal of J^-1.
struct GaussianResult {
  GaussianMethod method = GaussianMethod::automatic;  ///< The method that ran.
  std::string reason;                                 ///< Why, in a sentence.

  /// False if the method stopped short of a tolerance. The variance bounds hold all the same.
  bool converged = false;
  std::string shortfall;  ///< What it missed, and why.
  int iterations = 0;     ///< Sweeps, cycles, or steps for the mean.

  Vector mean;
  double residual = std::numeric_limits<double>::infinity();  ///< As in SweepRecord.

  /// lower <= variance <= upper at every node. The exact method gives the variance in both,
  /// unless its error estimate misses the variance tolerance.
  Vector variance_lower;
  Vector variance_upper;

  /// The largest (upper - lower) / (upper + lower) over the nodes.
  double variance_gap = 1;

  std::optional<double> log_determinant;  ///< Of J, from the exact method.
  std::vector<SweepRecord> history;       ///< Of a relaxation: every sweep so far.
  std::vector<TilingRecord> tilings;      ///< Of the tiled and the sampled method.
  std::optional<Backend> backend;         ///< Of a relaxation: the one that ran.

  /// Of the exact method: an estimate from above of the largest relative error of a variance. Under
  /// constraints, it is relative to 1 / J_ii where that is the larger; a J_ii of 0 counts as the
  /// largest.
  std::optional<double> error_estimate;
  /// Of the exact method: the least memory limit that its plan was predicted to need, in bytes, and
  /// the work that it repeated to stay within its limit, in factorizations.
  std::optional<double> predicted_memory;
  double repeated_work = 0;

  /// At most the chance, over the sampled method's random numbers, that any bound is wrong. It is 0
  /// where the bounds are certain.
  double failure_probability = 0;
};

/// A mean without variances. Its members are as in GaussianResult.
struct MeanResult {
  Vector mean;
  double residual = std::numeric_limits<double>::infinity();  ///< |h - Jx| / |h|.
  int iterations = 0;
  bool converged = false;
};

}  // namespace dualfield
