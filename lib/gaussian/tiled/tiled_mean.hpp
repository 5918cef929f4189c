#pragma once

#include "gaussian/tiled/problem.hpp"

namespace dualfield::tiled {

/// Solves J x = h by conjugate gradients. Each step solves the relaxed model of the upper bound,
/// whose summaries carry news across the whole field, so the steps hardly depend on n.
class TiledMean {
 public:
  /// The problem must outlive this. The relaxed model is factored when first needed.
  explicit TiledMean(const Problem& problem) : problem_(&problem) {}

  MeanResult solve(const VectorView& potential, const Deadline& deadline);

 private:
  void refine();
  int iterate(Vector& residual, double target, int most_steps, const Deadline& deadline,
              Vector& mean) const;

  const Problem* problem_;
  std::unique_ptr<Layout> layout_;
  std::unique_ptr<TiledFactor> factor_;
  int level_ = -1;
  bool can_refine_ = true;
};

}  // namespace dualfield::tiled
