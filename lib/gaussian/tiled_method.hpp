#pragma once

#include "gaussian/border/border.hpp"
#include "gaussian/model/checkpoint.hpp"
#include "gaussian/one_tile.hpp"
#include "gaussian/tiled/tiled_mean.hpp"
#include "graph/lattice/grid.hpp"

namespace dualfield::gaussian {

/// The tiled method as users get it. Fixed effects and constraints go to a Border. The field is
/// bounded by quadrature where that applies, and by tiles for what that leaves. Where tiles cannot
/// help, the exact method stands in. Calls run in the current Context.
///
/// Among several ranks every call is collective, and tiles must help.
class TiledMethod {
 public:
  /// For a model of one or more nodes. Throws as tiled::Problem does.
  TiledMethod(const GaussianModel& model, const TiledOptions& options);

  [[nodiscard]] const tiled::Problem& problem() const { return problem_; }
  void watch_tilings(std::function<Control(const TilingRecord&)> watch) {
    problem_.options.on_tiling = std::move(watch);
  }
  /// Has estimate() go on from a folder's checkpoint, and keep it. An empty path stands for none.
  void keep_checkpoint(const std::filesystem::path& folder);

  /// Fills in the result as it goes, within some seconds or 0 for no limit. Returns whether it
  /// stopped refining for want of memory.
  bool estimate(double seconds, GaussianResult& result);

  MeanResult solve_mean(const VectorView& potential, double tolerance, int most_steps);

 private:
  [[nodiscard]] Context beside_border() const;
  [[nodiscard]] std::optional<graph::Grid> grid_for_balls() const;
  bool mean_fits();
  bool estimate_on_tiles(GaussianResult& result);
  [[nodiscard]] double ball_tolerance() const;
  int bound_from_balls(Vector& lower, Vector& upper) const;

  [[nodiscard]] OutOfMemory refusal(const OutOfMemory& met);

  GaussianModel model_;
  std::optional<Border> border_;
  tiled::Problem problem_;
  std::optional<tiled::TiledMean> mean_;
  OneTile whole_;
  std::optional<Checkpoint> checkpoint_;
};

}  // namespace dualfield::gaussian
