#include "gaussian/tiled/tiled_bounds.hpp"

#include <algorithm>
#include <atomic>
#include <limits>
#include <numeric>

#include "dualfield/errors.hpp"
#include "gaussian/model/input_checks.hpp"
#include "gaussian/model/rounding.hpp"
#include "gaussian/tiled/models/relaxed_model.hpp"
#include "support/messages.hpp"
#include "support/parallel.hpp"

namespace dualfield::tiled {
namespace {

// Refines around the wanted nodes. Once that takes a third of the tiles it takes them all, because
// equal tiles share their analysis and their lanes.
void refine(Layout& layout, std::span<const char> wanted, int round) {
  std::vector<int> seeds;
  for (int node = 0; node < count_of(wanted); ++node) {
    if (wanted[node] != 0) seeds.push_back(layout.tiling.tile_of[node]);
  }
  sort_unique(seeds);
  layout.levels = graph::graded_levels(layout.tiling, seeds, round);
  std::vector<int> sorted = layout.levels;
  std::ranges::sort(sorted, std::greater<>());
  // Tiles that the tiling does not join to the seeds are reached in the end too.
  const int least = std::max(sorted[sorted.size() / 3], round - layout.exact_level - 8);
  for (int& level : layout.levels) level = std::min(std::max(level, least), layout.exact_level);
}

class Refinement {
 public:
  Refinement(const Problem& problem, const Vector& offsets, GaussianResult& result)
      : problem_(&problem),
        offsets_(&offsets),
        result_(&result),
        diagonal_(problem.information.diagonal()),
        lower_(diagonal_.cwiseInverse()),
        upper_(Vector::Constant(diagonal_.size(), std::numeric_limits<double>::infinity())),
        outside_(diagonal_.size(), 1) {}

  EarlyEnd run(const FirstPass& first_pass) {
    if (run_first_pass(first_pass) && is_last(result_->tilings.back())) return {};
    const int shifts = problem_->tiler->shift_count();
    int round = 0;
    for (int pass = 0, round_start = 0;; ++pass) {
      if (bounded_ && stopped_) return {"the caller stopped the refinement"};
      if (bounded_ && must_finish()) return {"the time limit came first"};
      if (stalled_ || pass == round_start + shifts) {
        ++round;
        round_start = pass;
        stalled_ = false;
      }
      try {
        if (!run_pass(pass % shifts, round)) continue;
      } catch (const OutOfMemory& error) {
        if (!bounded_) throw;
        return {text("refinement stopped, because ", error.what()), true};
      }
      if (is_last(result_->tilings.back())) return {};
    }
  }

  void finish() {
    assess();
    if (bounded_) {
      lower_ /= 1 + allowance_;
      upper_ /= 1 - allowance_;
    } else {
      lower_.setZero();
      upper_.setConstant(HUGE_VAL);
    }

    result_->variance_lower = std::move(lower_);
    result_->variance_upper = std::move(upper_);
  }

 private:
  // Tells the caller of a pass, and says whether no other is needed.
  bool is_last(const TilingRecord& record) {
    const auto& watch = problem_->options.on_tiling;
    stopped_ |= watch && watch(record) == Control::stop;
    return record.nodes_left == 0 || (exact_ && !must_finish());
  }

  // Each node is recorded as a tile of its own. False if the pass did nothing.
  bool run_first_pass(const FirstPass& first_pass) {
    const Stopwatch stopwatch;
    const int largest = must_finish() ? 0 : first_pass(lower_, upper_);
    if (largest == 0) return false;
    result_->tilings.push_back(
        {lower_.size(), lower_.size(), largest, 0, 0, assess(), stopwatch.seconds()});
    return true;
  }

  // False if the shift has nothing to do.
  bool run_pass(int shift, int round) {
    const Stopwatch stopwatch;
    std::vector<char> wanted = outside_;
    for (int node = 0; round > 0 && bounded_ && node < count_of(wanted); ++node) {
      if (wanted[node] != 0 && !problem_->tiler->suits(shift, node)) wanted[node] = 0;
    }
    const Index wanted_count = std::ranges::count(wanted, 1);
    if (wanted_count == 0) return false;
    const Index left_before = std::ranges::count(outside_, 1);
    const std::unique_ptr<Layout> layout = problem_->tiler->layout(shift, wanted);
    if (round > 0) refine(*layout, wanted, round);
    exact_ = layout->tiling.size() == 1 || std::ranges::min(layout->levels) == layout->exact_level;

    TilingRecord record{.tiles = layout->tiling.size(),
                        .refinement = std::ranges::max(layout->levels)};
    for (int tile = 0; tile < layout->tiling.size(); ++tile) {
      record.largest_tile =
          std::max<Index>(record.largest_tile, count_of(layout->tiling.nodes[tile]));
    }
    raise_lower(*layout, record);
    if (!bounded_ || !must_finish()) lower_upper(*layout, record);
    record.nodes_left = assess();
    stalled_ = 6 * (left_before - record.nodes_left) < wanted_count;
    if (exact_ && !bounded_) refuse_ill_conditioned(least_certain());
    record.seconds = stopwatch.seconds();
    result_->tilings.push_back(record);
    return true;
  }

  // Reports each variance of a tile with the relative error that rounding in this model allows it.
  template <class Report>
  int invert(const TiledFactor& factor, double coarse_trace, Report report) const {
    std::atomic<int> tiles = 0;
    factor.invert_tiles(
        outside_, [&] { return bounded_ && must_finish(); },
        [&](const TiledFactor::TileResult& tile) {
          double trace = coarse_trace;
          for (int i = 0; i < count_of(tile.nodes); ++i) {
            trace += diagonal_[tile.nodes[i]] * std::abs(tile.variances[i]);
          }
          report(tile, gaussian::rounding_allowance(trace, 0));
          ++tiles;
        });
    return tiles;
  }

  void raise_lower(const Layout& layout, TilingRecord& record) {
    const ConfinedModel model(problem_->information, layout);
    TiledFactor factor(model, layout.tiling);
    const double trace = problem_->factor_confined(model, factor);
    record.summaries = model.coarse_count();
    record.tiles_inverted = invert(factor, trace, [&](const auto& tile, double error) {
      if (!(error < 1) && !tile.nodes.empty()) {
        refuse_ill_conditioned(
            tile.nodes[std::ranges::max_element(tile.variances) - tile.variances.begin()]);
      }
      const double shrink = 1 / (1 + error);
      const auto raise = [&](int node, double variance) {
        lower_[node] = std::max(lower_[node], variance * shrink);
      };
      for (int i = 0; i < count_of(tile.nodes); ++i) raise(tile.nodes[i], tile.variances[i]);
      model.confined_variances(tile.tile, tile.matrix, tile.coarse_covariance, raise);
    });
  }

  // A relaxed model that is not definite bounds nothing, and a finer one is tried later.
  void lower_upper(const Layout& layout, TilingRecord& record) {
    const RelaxedModel model(problem_->information, problem_->source, layout);
    TiledFactor factor(model, layout.tiling);
    problem_->check_memory(factor);
    record.summaries = std::max<Index>(record.summaries, model.coarse_count());
    if (factor.factor(TiledFactor::Use::variances)) return;
    invert(factor, scaled_trace(model, factor.invert_coarse()),
           [&](const auto& tile, double error) {
             const double growth = 1 / (1 - error);
             for (int i = 0; error < 0.5 && i < count_of(tile.nodes); ++i) {
               upper_[tile.nodes[i]] = std::min(upper_[tile.nodes[i]], tile.variances[i] * growth);
             }
           });
  }

  [[nodiscard]] Index least_certain() const {
    Index node = 0;
    diagonal_.cwiseProduct(lower_).maxCoeff(&node);
    return node;
  }

  // Marks and counts the nodes that miss the tolerance by more than rounding explains.
  Index assess() {
    const double least_allowance = gaussian::rounding_allowance(diagonal_.dot(lower_), 0);
    if (!(least_allowance < 0.25)) {
      gaussian::check_no_overflow(lower_, "the variance");
      refuse_ill_conditioned(least_certain());
    }
    allowance_ = gaussian::rounding_allowance(diagonal_.dot(upper_), 0);
    bounded_ = allowance_ < 0.5;
    // Loose upper bounds overstate the allowance, so the floor takes it from the lower ones.
    const double floor = 8 * least_allowance;
    // The offsets are not exact either.
    const double tolerance =
        (offsets_->size() > 0 ? 0.99 : 1) * problem_->options.variance_tolerance;
    const double widening = (1 + allowance_) / (1 - allowance_);
    const double widest =
        !bounded_
            ? 0
            : std::max((1 + tolerance) / (1 - std::min(tolerance, 1.0)) / widening * (1 - 1e-12),
                       1 + floor);
    for (Index node = 0; node < lower_.size(); ++node) {
      const double offset = offsets_->size() > 0 ? (*offsets_)[node] : 0;
      outside_[node] =
          static_cast<char>(!(upper_[node] + offset <= widest * (lower_[node] + offset)));
    }
    return std::ranges::count(outside_, 1);
  }

  const Problem* problem_;
  const Vector* offsets_;

  GaussianResult* result_;
  Vector diagonal_;
  Vector lower_;  // Bounds for J as rounding has changed it, which `allowance_` makes up for.
  Vector upper_;
  std::vector<char> outside_;
  double allowance_ = 0;
  bool bounded_ = false;  // Whether every node has an upper bound. Only a Run stops it before that.
  bool stalled_ = false;  // Whether the last tiling settled too few nodes to try its other shifts.
  bool stopped_ = false;
  bool exact_ = false;  // Whether the last tiling relaxed nothing.
};

}  // namespace

EarlyEnd bound_on_tiles(const Problem& problem, const FirstPass& first_pass, const Vector& offsets,
                        GaussianResult& result) {
  const Stage stage("bounding the variances");
  Refinement refinement(problem, offsets, result);
  try {
    EarlyEnd end = refinement.run(first_pass);
    refinement.finish();
    return end;
  } catch (const Stopped&) {
    refinement.finish();
    throw;
  }
}

}  // namespace dualfield::tiled
