#include "gaussian/tiled/variance_bounds.hpp"

#include <algorithm>
#include <atomic>
#include <limits>
#include <numeric>

#include "dualfield/errors.hpp"
#include "gaussian/model/factorization.hpp"
#include "gaussian/model/input_checks.hpp"
#include "gaussian/model/rounding.hpp"
#include "gaussian/quadrature/ball_bounds.hpp"
#include "gaussian/tiled/models/relaxed_model.hpp"
#include "support/messages.hpp"
#include "support/parallel.hpp"

namespace dualfield::tiled {
namespace {

// Without a finite upper bound the gap is 1.
double relative_gap(double lower, double upper) {
  const double ratio = lower / upper;
  return (1 - ratio) / (1 + ratio);
}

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
  Refinement(const Problem& problem, const Deadline& deadline, GaussianResult& result)
      : problem_(&problem),
        deadline_(&deadline),
        result_(&result),
        diagonal_(problem.information.diagonal()),
        lower_(diagonal_.cwiseInverse()),
        upper_(Vector::Constant(diagonal_.size(), std::numeric_limits<double>::infinity())),
        outside_(diagonal_.size(), 1) {}

  // Returns why it stopped short, or nothing if no tiling can do better.
  std::string run() {
    if (run_balls() && result_->tilings.back().nodes_left == 0) return {};
    const int shifts = problem_->tiler->shift_count();
    int round = 0;
    for (int pass = 0, round_start = 0;; ++pass) {
      if (bounded_ && stopped_) return "the caller stopped the refinement";
      if (bounded_ && deadline_->passed()) return "the time limit came first";
      if (stalled_ || pass == round_start + shifts) {
        ++round;
        round_start = pass;
        stalled_ = false;
      }
      try {
        if (!run_pass(pass % shifts, round)) continue;
      } catch (const OutOfMemory& error) {
        if (!bounded_) throw;
        return text("refinement stopped, because ", error.what());
      }
      const TilingRecord& record = result_->tilings.back();
      const auto& watch = problem_->options.on_tiling;
      stopped_ |= watch && watch(record) == Control::stop;
      if (record.nodes_left == 0 || (exact_ && !deadline_->passed())) return {};
    }
  }

  void finish() {
    assess();
    lower_ /= 1 + allowance_;
    upper_ /= 1 - allowance_;
    result_->variance_gap = relative_gap(lower_.cwiseQuotient(upper_).minCoeff(), 1);
    result_->variance_lower = std::move(lower_);
    result_->variance_upper = std::move(upper_);
  }

 private:
  // Each node's ball is recorded as a tile of its own.
  bool run_balls() {
    const TiledOptions& options = problem_->options;
    if (!problem_->lattice || options.tile_width != 0 || deadline_->passed()) return false;
    const graph::Grid grid(*problem_->lattice);
    try {
      problem_->check_memory(ball_bytes(grid, problem_->threads));
    } catch (const OutOfMemory&) {
      return false;  // Tiles may still fit, and say what they need if not.
    }
    const Stopwatch stopwatch;
    const int largest = bound_from_balls(problem_->information, grid, options.variance_tolerance,
                                         problem_->threads, lower_, upper_);
    if (largest == 0) return false;
    result_->tilings.push_back(
        {lower_.size(), lower_.size(), largest, 0, 0, assess(), stopwatch.seconds()});
    if (options.on_tiling) stopped_ = options.on_tiling(result_->tilings.back()) == Control::stop;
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
    if (!bounded_ || !deadline_->passed()) lower_upper(*layout, record);
    record.nodes_left = assess();
    stalled_ = 6 * (left_before - record.nodes_left) < wanted_count;
    if (exact_ && !bounded_) gaussian::refuse_singular(least_certain());
    record.seconds = stopwatch.seconds();
    result_->tilings.push_back(record);
    return true;
  }

  // Reports each variance of a tile with the relative error that rounding in this model allows it.
  template <class Report>
  int invert(const TiledFactor& factor, double summary_trace, Report report) const {
    std::atomic<int> tiles = 0;
    factor.invert_tiles(
        outside_, [&] { return bounded_ && deadline_->passed(); },
        [&](const TiledFactor::TileResult& tile) {
          double trace = summary_trace;
          for (int i = 0; i < count_of(tile.nodes); ++i) {
            trace += diagonal_[tile.nodes[i]] * std::abs(tile.variances[i]);
          }
          report(tile, gaussian::rounding_allowance(trace, 0));
          ++tiles;
        });
    return tiles;
  }

  void raise_lower(const Layout& layout, TilingRecord& record) {
    const ConfinedModel model(problem_->information, layout, problem_->threads);
    TiledFactor factor(model, layout.tiling, problem_->threads);
    const double trace = problem_->factor_confined(model, factor);
    record.summaries = model.summary_count();
    record.tiles_inverted = invert(factor, trace, [&](const auto& tile, double error) {
      if (!(error < 1) && !tile.nodes.empty()) {
        gaussian::refuse_singular(
            tile.nodes[std::ranges::max_element(tile.variances) - tile.variances.begin()]);
      }
      const double shrink = 1 / (1 + error);
      const auto raise = [&](int node, double variance) {
        lower_[node] = std::max(lower_[node], variance * shrink);
      };
      for (int i = 0; i < count_of(tile.nodes); ++i) raise(tile.nodes[i], tile.variances[i]);
      model.confined_variances(tile.tile, tile.matrix, tile.summary_covariance, raise);
    });
  }

  // A relaxed model that is not definite bounds nothing, and a finer one is tried later.
  void lower_upper(const Layout& layout, TilingRecord& record) {
    const RelaxedModel model(problem_->information, problem_->source, layout, problem_->threads);
    TiledFactor factor(model, layout.tiling, problem_->threads);
    problem_->check_memory(factor.bytes(TiledFactor::Use::variances));
    record.summaries = std::max<Index>(record.summaries, model.summary_count());
    if (factor.factor(TiledFactor::Use::variances)) return;
    invert(factor, scaled_trace(model, factor.invert_summaries()),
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
    if (!(gaussian::rounding_allowance(diagonal_.dot(lower_), 0) < 0.25)) {
      gaussian::check_no_overflow(lower_, "the variance");
      gaussian::refuse_singular(least_certain());
    }
    allowance_ = gaussian::rounding_allowance(diagonal_.dot(upper_), 0);
    bounded_ = allowance_ < 0.5;
    // Loose upper bounds overstate the allowance, so the floor takes it from the lower ones.
    const double floor = 8 * gaussian::rounding_allowance(diagonal_.dot(lower_), 0);
    const double tolerance = problem_->options.variance_tolerance;
    const double widening = (1 + allowance_) / (1 - allowance_);
    const double widest =
        !bounded_
            ? 0
            : std::max((1 + tolerance) / (1 - std::min(tolerance, 1.0)) / widening * (1 - 1e-12),
                       1 + floor);
    for (Index node = 0; node < lower_.size(); ++node) {
      outside_[node] = static_cast<char>(!(upper_[node] <= widest * lower_[node]));
    }
    return std::ranges::count(outside_, 1);
  }

  const Problem* problem_;
  const Deadline* deadline_;
  GaussianResult* result_;
  Vector diagonal_;
  Vector lower_;  // Bounds for J as rounding has changed it, which `allowance_` makes up for.
  Vector upper_;
  std::vector<char> outside_;
  double allowance_ = 0;
  bool bounded_ = false;  // Whether every node has an upper bound. No limit applies before that.
  bool stalled_ = false;  // Whether the last tiling settled too few nodes to try its other shifts.
  bool stopped_ = false;
  bool exact_ = false;  // Whether the last tiling relaxed nothing.
};

}  // namespace

void bound_variances(const Problem& problem, const Deadline& deadline, GaussianResult& result) {
  Refinement refinement(problem, deadline, result);
  const std::string cause = refinement.run();
  refinement.finish();
  if (result.variance_gap <= problem.options.variance_tolerance) return;
  result.shortfall +=
      text(result.shortfall.empty() ? "" : "; ", "the variances miss their tolerance: ",
           cause.empty() ? "rounding allows no narrower bounds" : cause);
}

}  // namespace dualfield::tiled
