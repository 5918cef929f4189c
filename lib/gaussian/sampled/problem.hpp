#pragma once

#include "dualfield/gaussian/sampled.hpp"
#include "gaussian/sampled/bases.hpp"
#include "gaussian/sampled/sampler/certificate.hpp"
#include "gaussian/sampled/sampler/chi_square.hpp"
#include "gaussian/sampled/whole_factor.hpp"

namespace dualfield::sampled {

/// Throws InvalidInput for an option out of range.
void check_options(const SampledOptions& options);

/// What a run's random numbers are for. Each use has streams of its own.
enum class Use { certificate, bases, samples };
constexpr std::uint64_t first_stream(Use use, int index) {
  return static_cast<std::uint64_t>(use) << 60 | static_cast<std::uint64_t>(index) << 30;
}

/// Each rank, and each run that goes on from a checkpoint, draws from a seed of its own.
constexpr std::uint64_t own_seed(std::uint64_t seed, std::uint64_t rank, std::uint64_t run = 0) {
  return seed + 0x9e3779b97f4a7c15 * (rank + (run << 32));
}

/// A J of one or more nodes with a cycle that converges on it: what the mean and the bounds share.
/// Among several ranks its calls are collective.
class Problem {
 public:
  /// Throws NotPositiveDefinite for a bad diagonal.
  Problem(const SparseMatrix& information, const std::optional<Lattice>& lattice,
          SampledOptions settings, const Share& share = {});
  Problem(const Problem&) = delete;
  Problem& operator=(const Problem&) = delete;
  ~Problem() = default;

  /// The nodes of a first tile, and of one after so many refinements.
  [[nodiscard]] int tile_size(int refinement) const;

  /// Finds and certifies a cycle, unless it has. Sweeps alone serve if they converge quickly
  /// enough. If not, each cycle gives the bases for the confined model of a better one. False if
  /// that has not ended before one tile holds every node. Throws NotPositiveDefinite or
  /// OutOfMemory.
  bool prepare();
  /// Instead, on several ranks: a cycle around a factor of all of J.
  void factor_whole();
  /// Its analysis, until then.
  const ConfinedSpace& whole_space();

  /// The calls below need one of those to have succeeded.
  [[nodiscard]] const std::optional<WholeInverse>& whole() const { return whole_; }
  [[nodiscard]] const Cycle& cycle() const { return *cycle_; }
  [[nodiscard]] const Certificate& certificate() const { return certificate_; }
  [[nodiscard]] double bytes() const { return model.bytes() + cycle_->bytes(); }
  /// For Aim.
  [[nodiscard]] int solver_steps() const;
  /// In the numbering and the units of J.
  [[nodiscard]] MeanResult solve(const VectorView& potential, double tolerance,
                                 int most_steps) const;

  UnitModel model;
  SampledOptions options;
  /// What the certificates leave for the bounds.
  static constexpr double share_for_bounds = 0.9;

 private:
  void improve_cycle();

  double first_tile_size_;
  std::optional<Cycle> cycle_;
  std::optional<ConfinedSpace> whole_space_;
  std::optional<WholeInverse> whole_;
  Certificate certificate_;
  FailureBudget failures_;
  int attempts_ = 0;
};

}  // namespace dualfield::sampled
