#pragma once

#include "dualfield/gaussian/sampled.hpp"
#include "gaussian/sampled/bases.hpp"
#include "gaussian/sampled/sampler/certificate.hpp"
#include "gaussian/sampled/sampler/chi_square.hpp"

namespace dualfield::sampled {

/// Throws InvalidInput for an option out of range.
void check_options(const SampledOptions& options);

/// What a run's random numbers are for. Each use has streams of its own.
enum class Use { certificate, bases, samples };
constexpr std::uint64_t first_stream(Use use, int index) {
  return static_cast<std::uint64_t>(use) << 60 | static_cast<std::uint64_t>(index) << 30;
}

/// A J of one or more nodes with a cycle that converges on it: what the mean and the bounds share.
class Problem {
 public:
  /// Throws NotPositiveDefinite for a bad diagonal.
  Problem(const SparseMatrix& information, const std::optional<Lattice>& lattice,
          SampledOptions settings);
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

  /// The calls below need that to have succeeded.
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
  Certificate certificate_;
  FailureBudget failures_;
  int attempts_ = 0;
};

}  // namespace dualfield::sampled
