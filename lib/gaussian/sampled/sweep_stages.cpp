#include "gaussian/sampled/sweep_stages.hpp"

#include "support/compressed.hpp"
#include "support/parallel.hpp"

namespace dualfield::sampled {
namespace {

constexpr int least_nodes_in_strip = 2048;

std::vector<int> stages_of(const SparseMatrix& information, const Share& share,
                           std::span<const int> strips) {
  std::vector<int> stages(strips.size(), 0);
  for (bool changed = true; share.any(changed); share.update(stages.data())) {
    changed = false;
    for (int node = 0; node < information.cols(); ++node) {
      checkpoint(node);
      for_each_in_column(information, node, [&](int other, double /*entry*/) {
        if (strips[other] >= strips[node] || stages[other] < stages[node]) return;
        stages[node] = stages[other] + 1;
        changed = true;
      });
    }
  }
  return stages;
}

}  // namespace

SweepStages::SweepStages(const SparseMatrix& information, const Share& share,
                         std::vector<int>& order) {
  const int count = count_of(order);
  if (!share.are_several()) {
    stages_.push_back({{0, count}});
    return;
  }
  const Blocks strip_numbers(share, std::clamp(count / least_nodes_in_strip, 1, thread_count()));
  std::vector<int> strips(count);
  for (int at = 0; at < count; ++at)
    strips[order[at]] =
        strip_numbers.first() + static_cast<int>(Index{at} * strip_numbers.count() / count);
  strips = share.with_ghosts(std::move(strips));
  const std::vector<int> stages = stages_of(information, share, strips);
  std::ranges::stable_sort(order, {}, [&](int node) { return stages[node]; });

  stages_.resize(1 + share.most(count > 0 ? stages[order.back()] : 0));
  for (int stage = 0, at = 0; stage < count_of(stages_); ++stage) {
    std::vector<int>& starts = stages_[stage].run_starts;
    for (; at < count && stages[order[at]] == stage; ++at) {
      if (starts.empty() || strips[order[at]] != strips[order[at - 1]]) starts.push_back(at);
    }
    starts.push_back(at);
  }
}

void SweepStages::connect(const Share& share) {
  if (!share.are_several()) return;
  std::vector<int> stages;
  for (int stage = 0; stage < count_of(stages_); ++stage)
    stages.resize(stages_[stage].run_starts.back(), stage);
  const int count = count_of(stages);
  stages = share.with_ghosts(std::move(stages));
  for (const int stage : std::span(stages).subspan(count))
    ghost_ends_.push_back(stages_[stage].run_starts.back());
  for (int stage = 0; stage < count_of(stages_); ++stage)
    stages_[stage].ghosts = share.halo().part([&](int node) { return stages[node] == stage; });
}

void SweepStages::SweepStage::sweep(Block x, const RowWork& work) const {
  if (run_starts.size() == 2) {
    work(run_starts[0], run_starts[1]);
  } else {
    parallel_for(count_of(run_starts) - 1,
                 [&](int run, int /*worker*/) { work(run_starts[run], run_starts[run + 1]); });
  }
  ghosts.fetch(x.data, x.data, x.width);
}

void SweepStages::forwards(Block x, const RowWork& work) const {
  for (const SweepStage& stage : stages_) stage.sweep(x, work);
}

void SweepStages::backwards(Block x, const RowWork& work) const {
  std::for_each(stages_.rbegin(), stages_.rend(),
                [&](const SweepStage& stage) { stage.sweep(x, work); });
}

}  // namespace dualfield::sampled
