#include "gaussian/tiled/tiled_bounds.hpp"

#include <algorithm>
#include <atomic>
#include <limits>
#include <numeric>

#include "dualfield/errors.hpp"
#include "gaussian/model/input_checks.hpp"
#include "gaussian/model/rounding.hpp"
#include "support/compressed.hpp"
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
  seeds = layout.window.share().gathered(seeds);
  layout.levels = graph::graded_levels(layout.tiling, seeds, round);
  std::vector<int> sorted = layout.levels;
  std::ranges::sort(sorted, std::greater<>());
  // Tiles that the tiling does not join to the seeds are reached in the end too.
  const int least = std::max(sorted[sorted.size() / 3], round - layout.exact_level - 8);
  for (int& level : layout.levels) level = std::min(std::max(level, least), layout.exact_level);
}

Index summaries_in(const TileModel& model) {
  return model.coarse_share.sum<Index>(model.coarse_count() - model.coarse_share.ghost_count());
}

class Refinement {
 public:
  Refinement(const Problem& problem, const Vector& offsets, const gaussian::Checkpoint* checkpoint,
             GaussianResult& result)
      : problem_(&problem),
        share_(problem.share),
        offsets_(&offsets),
        checkpoint_(checkpoint),
        result_(&result),
        diagonal_(diagonal_of(problem.information)),
        lower_(diagonal_.cwiseInverse()),
        upper_(Vector::Constant(diagonal_.size(), std::numeric_limits<double>::infinity())),
        outside_(diagonal_.size(), 1) {}

  EarlyEnd run(const FirstPass& first_pass) {
    if ((resume() || run_first_pass(first_pass)) && is_last(result_->tilings.back())) return {};
    const int shifts = problem_->tiler->shift_count();
    while (true) {
      if (bounded_ && stopped_) return {"the caller stopped the refinement"};
      if (bounded_ && share_.must_finish()) return {"the time limit came first"};
      if (stalled_ || pass_ >= round_start_ + shifts) {
        ++round_;
        round_start_ = pass_;
        stalled_ = false;
      }
      bool has_run = false;
      const auto shortage =
          share_.catching<OutOfMemory>([&] { has_run = run_pass(pass_ % shifts, round_); });
      if (shortage && !bounded_) throw OutOfMemory(*shortage);
      if (shortage) return {text("refinement stopped, because ", shortage->what()), true};
      ++pass_;
      if (!has_run) continue;
      save();
      if (is_last(result_->tilings.back())) return {};
    }
  }

  // After assess().
  void save() const {
    if (checkpoint_ == nullptr || !bounded_) return;
    checkpoint_->write({GaussianMethod::tiled, {pass_, round_, round_start_, stalled_ ? 1 : 0}},
                       lower_ / (1 + allowance_), upper_ / (1 - allowance_));
  }

  void finish(bool was_stopped) {
    assess();
    if (was_stopped) save();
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
    stopped_ |= share_.any(watch && watch(record) == Control::stop);
    return record.nodes_left == 0 || (exact_ && !share_.must_finish());
  }

  // What a checkpoint holds is recorded as a tiling without tiles. False if it holds nothing.
  bool resume() {
    if (checkpoint_ == nullptr || !checkpoint_->earlier()) return false;
    checkpoint_->read(lower_, upper_);
    const std::array<int, 4> position = checkpoint_->earlier()->position;
    std::tie(pass_, round_, round_start_, stalled_) =
        std::tuple(position[0], position[1], position[2], position[3] != 0);
    result_->tilings.push_back({.nodes_left = assess()});
    return true;
  }

  // Each node is recorded as a tile of its own. False if the pass did nothing.
  bool run_first_pass(const FirstPass& first_pass) {
    const Stopwatch stopwatch;
    const int largest = share_.must_finish() ? 0 : first_pass(lower_, upper_);
    if (largest == 0) return false;
    result_->tilings.push_back(
        {lower_.size(), lower_.size(), largest, 0, 0, assess(), stopwatch.seconds()});
    return true;
  }

  // False if the shift has nothing to do.
  bool run_pass(int shift, int round) {
    const Stopwatch stopwatch;
    std::vector<char> wanted = outside_;
    const bool is_choosy = bounded_ && (round > 0 || problem_->tiler->sizes().in_groups);
    for (int node = 0; is_choosy && node < count_of(wanted); ++node) {
      if (wanted[node] != 0 && !problem_->tiler->suits(shift, node)) wanted[node] = 0;
    }
    const Index wanted_count = share_.count(wanted);
    if (wanted_count == 0) return false;
    const Index left_before = share_.count(outside_);
    const std::unique_ptr<Layout> layout = problem_->tiler->layout(shift, wanted);
    if (round > 0) refine(*layout, *layout->window.seen(wanted), round);
    exact_ = layout->tiling.size() == 1 || std::ranges::min(layout->levels) == layout->exact_level;

    TilingRecord record{.tiles = layout->tiling.size(),
                        .largest_tile = share_.most(layout->tiling.largest_tile()),
                        .refinement = std::ranges::max(layout->levels)};
    layout->window.change(lower_, [&](Vector& lower) { raise_lower(*layout, lower, record); });
    if (!bounded_ || !share_.must_finish())
      layout->window.change(upper_, [&](Vector& upper) { lower_upper(*layout, upper, record); });
    record.nodes_left = assess();
    stalled_ = 6 * (left_before - record.nodes_left) < wanted_count;
    if (exact_ && !bounded_) refuse_ill_conditioned(least_certain());
    record.seconds = stopwatch.seconds();
    result_->tilings.push_back(record);
    return true;
  }

  // Reports each variance of a tile with the relative error that rounding in this model allows it.
  template <class Report>
  int invert(const Layout& layout, const TiledFactor& factor, double coarse_trace,
             Report report) const {
    const std::shared_ptr<const Vector> diagonal = layout.window.seen(diagonal_);
    std::atomic<int> tiles = 0;
    factor.invert_tiles(
        *layout.window.seen(outside_), [&] { return bounded_ && must_finish(); },
        [&](const TileResult& tile) {
          double trace = coarse_trace;
          for (int i = 0; i < count_of(tile.nodes); ++i) {
            trace += (*diagonal)[tile.nodes[i]] * std::abs(tile.variances[i]);
          }
          report(tile, gaussian::rounding_allowance(trace, 0));
          ++tiles;
        });
    return share_.sum(tiles.load());
  }

  void raise_lower(const Layout& layout, Vector& lower, TilingRecord& record) {
    const ConfinedModel model(layout);
    TiledFactor factor(model, layout.tiling, orders_);
    problem_->make_room(factor, memory_);
    const double trace = problem_->factor_confined(model, layout, factor);
    record.summaries = summaries_in(model);
    record.tiles_inverted = invert(layout, factor, trace, [&](const auto& tile, double error) {
      if (!(error < 1) && !tile.nodes.empty()) {
        refuse_ill_conditioned(layout.window.share().name(
            tile.nodes[std::ranges::max_element(tile.variances) - tile.variances.begin()]));
      }
      const double shrink = 1 / (1 + error);
      const auto raise = [&](int node, double variance) {
        lower[node] = std::max(lower[node], variance * shrink);
      };
      for (int i = 0; i < count_of(tile.nodes); ++i) raise(tile.nodes[i], tile.variances[i]);
      model.confined_variances(tile.tile, tile.matrix, tile.coarse_covariance, raise);
    });
  }

  // A relaxed model that is not definite bounds nothing, and a finer one is tried later.
  void lower_upper(const Layout& layout, Vector& upper, TilingRecord& record) {
    const RelaxedModel model = problem_->relaxed(layout);
    TiledFactor factor(model, layout.tiling, orders_);
    problem_->make_room(factor, memory_);
    record.summaries = std::max(record.summaries, summaries_in(model));
    if (factor.factor(TiledFactor::Use::variances)) return;
    invert(layout, factor, scaled_trace(model, factor.invert_coarse()),
           [&](const auto& tile, double error) {
             const double growth = 1 / (1 - error);
             for (int i = 0; error < 0.5 && i < count_of(tile.nodes); ++i) {
               upper[tile.nodes[i]] = std::min(upper[tile.nodes[i]], tile.variances[i] * growth);
             }
           });
  }

  [[nodiscard]] Index least_certain() const {
    Index node = 0;
    if (lower_.size() == 0) return share_.label_of_most(-HUGE_VAL, -1);
    const double scaled = diagonal_.cwiseProduct(lower_).maxCoeff(&node);
    return share_.label_of_most(scaled, share_.name(node));
  }

  [[nodiscard]] double allowance_for(const Vector& variances) const {
    const double trace = parallel_sum(variances.size(), [&](Index first, Index last) {
      return diagonal_.segment(first, last - first).dot(variances.segment(first, last - first));
    });
    return gaussian::rounding_allowance(share_.sum(trace), 0);
  }

  // Marks and counts the nodes that miss the tolerance by more than rounding explains.
  Index assess() {
    const double least_allowance = allowance_for(lower_);
    if (!(least_allowance < 0.25)) {
      gaussian::check_no_overflow(lower_, "the variance", share_);
      refuse_ill_conditioned(least_certain());
    }
    allowance_ = allowance_for(upper_);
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
    parallel_ranges(lower_.size(), [&](Index first, Index last) {
      for (Index node = first; node < last; ++node) {
        const double offset = offsets_->size() > 0 ? (*offsets_)[node] : 0;
        outside_[node] =
            static_cast<char>(!(upper_[node] + offset <= widest * (lower_[node] + offset)));
      }
    });
    return share_.count(outside_);
  }

  const Problem* problem_;
  Share share_;
  const Vector* offsets_;
  const gaussian::Checkpoint* checkpoint_;
  GaussianResult* result_;
  Vector diagonal_;
  Vector lower_;  // Bounds for J as rounding has changed it, which `allowance_` makes up for.
  Vector upper_;
  std::vector<char> outside_;
  KnownOrders orders_;
  TileMemory memory_;
  double allowance_ = 0;
  int pass_ = 0;
  int round_ = 0;
  int round_start_ = 0;   // Its first pass.
  bool bounded_ = false;  // Whether every node has an upper bound. Only a Run stops it before that.
  bool stalled_ = false;  // Whether the last tiling settled too few nodes to try its other shifts.
  bool stopped_ = false;
  bool exact_ = false;  // Whether the last tiling relaxed nothing.
};

}  // namespace

EarlyEnd bound_on_tiles(const Problem& problem, const FirstPass& first_pass, const Vector& offsets,
                        const gaussian::Checkpoint* checkpoint, GaussianResult& result) {
  const Stage stage("bounding the variances");
  Refinement refinement(problem, offsets, checkpoint, result);
  EarlyEnd end;
  const std::optional<Stopped> stop =
      problem.share.catching<Stopped>([&] { end = refinement.run(first_pass); });
  refinement.finish(stop.has_value());
  if (stop) throw Stopped(*stop);
  return end;
}

}  // namespace dualfield::tiled
