#pragma once

#include "gaussian/tiled/problem.hpp"

namespace dualfield::tiled {

/// Solves J x = h by conjugate gradients. Each step solves the relaxed model of the upper bound,
/// whose coarse variables carry news across the whole field, so the steps hardly depend on n.
class TiledMean {
 public:
  /// The problem must outlive this. The relaxed model is factored when first needed.
  explicit TiledMean(const Problem& problem) : problem_(&problem) {}

  MeanResult solve(const VectorView& potential, double tolerance, int most_steps);

 private:
  [[nodiscard]] std::optional<OutOfMemory> refine();

  const Problem* problem_;
  std::unique_ptr<Layout> layout_;
  std::unique_ptr<TiledFactor> factor_;
  int level_ = -1;
  bool can_refine_ = true;
};

}  // namespace dualfield::tiled
