#pragma once

#include "gaussian/border/border.hpp"
#include "gaussian/one_tile.hpp"
#include "gaussian/sampled/sampled_bounds.hpp"

namespace dualfield::gaussian {

/// The sampled method as users get it. Fixed effects and constraints go to a Border. Where tiles
/// cannot help, the exact method stands in. Calls run in the current Context.
class SampledMethod {
 public:
  /// Throws InvalidInput for bad options, and NoValidSplit for too many constraints.
  SampledMethod(const GaussianModel& model, const SampledOptions& options);

  /// These fill in the result as they go, within some seconds or 0 for no limit.
  void estimate(double seconds, GaussianResult& result);
  void estimate(const SparseMatrix& combinations, double seconds, GaussianResult& result);

  MeanResult solve_mean(const VectorView& potential, double tolerance, int most_steps);

 private:
  [[nodiscard]] const SparseMatrix& field() const;
  bool prepare();
  void run(double seconds, const std::function<sampled::Ending()>& bound,
           const std::function<GaussianResult()>& as_one_tile, GaussianResult& result);
  void add_mean(GaussianResult& result);

  GaussianModel model_;
  SampledOptions options_;
  std::optional<Border> border_;
  std::optional<sampled::Problem> problem_;
  OneTile whole_;
};

}  // namespace dualfield::gaussian
