#pragma once

#include "dualfield/gaussian/estimate.hpp"
#include "gaussian/border/border.hpp"
#include "gaussian/one_tile.hpp"
#include "gaussian/sampled/sampled_bounds.hpp"

namespace dualfield::gaussian {

/// What `automatic` gives it: the options of `tiled`, and those that only it has.
SampledOptions automatic_sampling(const EstimateOptions& options);

/// The sampled method as users get it. Fixed effects and constraints go to a Border. Where tiles
/// cannot help, the exact method stands in. Calls run in the current Context.
///
/// Among several ranks every call is collective, and the ranks factor J together in its place.
class SampledMethod {
 public:
  /// Throws InvalidInput for bad options, and NoValidSplit for too many constraints.
  SampledMethod(const GaussianModel& model, const SampledOptions& options);

  /// As TiledMethod has it. Each run may then fail with half of the probability that is left.
  void keep_checkpoint(const std::filesystem::path& folder);
  /// Goes straight to the factor of all of J, whose bounds are certain, under another method's
  /// name.
  void use_whole_factor(GaussianMethod name) {
    is_whole_ = true;
    name_ = name;
  }
  /// After that, analyses. Returns the operations of the factorization.
  double whole_operations();

  /// These fill in the result as they go, within some seconds or 0 for no limit.
  void estimate(double seconds, GaussianResult& result);
  void estimate(const SparseMatrix& combinations, double seconds, GaussianResult& result);

  MeanResult solve_mean(const VectorView& potential, double tolerance, int most_steps);

 private:
  using Bounding = std::function<sampled::Ending(GaussianResult&)>;

  [[nodiscard]] const ModelData& field() const;
  [[nodiscard]] const Share& share() const { return field().share; }
  sampled::Ending bound_as_a_whole(const Bounding& bound, GaussianResult& result);
  bool prepare();
  void run(double seconds, const Bounding& bound,
           const std::function<GaussianResult()>& as_one_tile, GaussianResult& result);
  void add_mean(GaussianResult& result);

  GaussianModel model_;
  SampledOptions options_;
  std::optional<Border> border_;
  std::optional<sampled::Problem> problem_;
  OneTile whole_;
  bool is_whole_ = false;
  GaussianMethod name_ = GaussianMethod::sampled;
  std::optional<Checkpoint> checkpoint_;
  double failure_probability_;  // Of all runs.
  SavedState saved_state_;
};

}  // namespace dualfield::gaussian
