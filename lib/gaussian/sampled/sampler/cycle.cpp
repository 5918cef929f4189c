#include "gaussian/sampled/sampler/cycle.hpp"

#include "support/memory_budget.hpp"
#include "support/parallel.hpp"

namespace dualfield::sampled {
namespace {

SparseMatrix triangle_in_sweeps(const UnitModel& model, bool before, double factor) {
  return triangle_of(model.matrix, before, factor,
                     [&](int other, int node) { return model.stages.precedes(other, node); });
}

// A block can lend its memory to a confined model's variables, unless its tiles have more nodes.
double* room_for_variables(const ConfinedSpace& space, Block block, Buffer& spare) {
  return space.size() <= space.model().rows() ? block.data
                                              : spare.at_least(Index{space.size()} * block.width);
}

}  // namespace

Cycle::Cycle(const UnitModel& model, double relaxation)
    : model_(&model),
      relaxation_(relaxation),
      lower_(triangle_in_sweeps(model, true, relaxation)),
      upper_(triangle_in_sweeps(model, false, relaxation)) {}

Cycle::Cycle(std::unique_ptr<ConfinedFactor> confined) : Cycle(confined->space().model()) {
  confined_ = std::move(confined);
}

// On a unit vector v, the form of C^-1 is (1 - w + w v'Jv + |Uv|^2) / (w (2 - w)). Young (1971)
// gives its least over w. Two rough solves make v smooth.
double Cycle::best_relaxation() const {
  constexpr int steps = 8;
  const Index count = model_->size();
  Vector smooth(model_->rows());
  probe_draws().fill_with_normals(std::span(smooth.data(), smooth.size()));
  Vector product(smooth.size());
  Vector scratch(smooth.size());
  for (int solve = 0; solve < 2; ++solve) {
    solve_roughly(Vector(smooth).data(), {smooth.data(), 1}, steps,
                  std::array<Block, 2>{{{product.data(), 1}, {scratch.data(), 1}}});
    smooth /= model_->share.norm(smooth.head(count).norm());
  }
  model_->subtract_product(upper_, nullptr, {smooth.data(), 1}, product.data());
  product.head(count) /= relaxation_;
  // With J = I + (L + U) / w, this is the root of 2 v'Jv - 1 + 4 |Uv / w|^2.
  const double distance = model_->share.norm((smooth - 2 * product).head(count).norm());
  return distance < 1 ? 2 / (1 + std::max(distance, 0.05)) : 1;
}

void Cycle::sweep_back(const double* right, Block x) const {
  model_->stages.backwards(
      x, [&](Index first, Index last) { solve_backwards(upper_, right, x, first, last); });
}

// Given x after the forward sweep, it adds d = M (b - J x), which takes L d from the next state. It
// spoils x.
void Cycle::add_confined_step(const double* right, Block x, double* state) const {
  const ConfinedSpace& space = confined_->space();
  const Index count = model_->rows() * x.width;
  const Buffer work(count + 1);
  model_->subtract_product(model_->matrix, right, x, work.data());
  Buffer spare;
  double* const variables = room_for_variables(space, x, spare);
  space.project({work.data(), x.width}, variables);
  confined_->answer({variables, x.width});
  std::fill_n(work.data(), count, 0);
  space.add_expanded(variables, {work.data(), x.width});
  model_->subtract_product(lower_, state, {work.data(), x.width}, state);
}

void Cycle::step(const double* right, const double* state, Block scratch,
                 const Recurrence& recurrence) const {
  const auto sweep = [&](const Recurrence& on_change) {
    sweep_back(state, scratch);
    model_->stages.forwards(scratch, [&](Index first, Index last) {
      step_forwards(lower_, right, scratch, relaxation_, state, on_change, first, last);
    });
  };
  if (!confined_) return sweep(recurrence);
  const Index count = Index{model_->size()} * scratch.width;
  const Buffer changes(count + 1);
  Entries change(changes.data(), count);
  change.setZero();
  sweep({.of_state = 0, .of_change = 1, .of_term = 0, .term = changes.data()});
  add_confined_step(right, scratch, changes.data());
  Entries term(recurrence.term, count);
  term = recurrence.of_state * Eigen::ArrayXd::Map(state, count) + recurrence.of_change * change +
         recurrence.of_term * term;
  if (recurrence.sum != nullptr) Entries(recurrence.sum, count) += recurrence.weight * term;
}

std::function<void(Vector&)> Cycle::preconditioner(int width) const {
  return [this, width](Vector& vectors) {
    const Vector right = confined_ ? vectors : Vector();
    vectors *= gain();
    vectors.conservativeResize(model_->rows() * width);
    const Block x{vectors.data(), width};
    model_->stages.forwards(
        x, [&](Index first, Index last) { pass_forwards(lower_, x.data, x, x.data, first, last); });
    if (confined_) add_confined_step(right.data(), {Vector(vectors).data(), width}, x.data);
    leave_state(x);
    vectors.conservativeResize(Index{model_->size()} * width);
  };
}

// A sweep of the Gibbs sampler from y has the state (white noise) - L y.
void Cycle::draw(RandomStream& random, Block state, Block scratch) const {
  const Index count = Index{model_->size()} * state.width;
  if (confined_) {
    Buffer spare;
    double* const variables = room_for_variables(confined_->space(), state, spare);
    random.fill_with_normals(std::span(variables, Index{confined_->space().size()} * state.width));
    confined_->answer({.columns = variables, .count = state.width, .is_noise = true});
    std::fill_n(scratch.data, count, 0);
    confined_->space().add_expanded(variables, scratch);
  }
  random.fill_with_normals(std::span(state.data, count));
  Entries(state.data, count) *= std::sqrt(gain());
  if (confined_) model_->subtract_product(lower_, state.data, scratch, state.data);
}

void Cycle::solve_roughly(const double* right, Block x, int steps,
                          std::span<const Block, 2> scratch) const {
  const Index count = Index{model_->size()} * x.width;
  double* const move = scratch[1].data;
  std::fill_n(x.data, count, 0);
  std::fill_n(move, count, 0);
  for (int done = 0; done <= steps; ++done) {
    // The last is a plain cycle, which smooths what the others leave.
    const double kept = done == steps ? 0 : (2.0 * done - 1) / (2 * done + 3);
    const double length = done == steps ? 1 : (8.0 * done + 4) / (2 * done + 3);
    step(right, x.data, scratch[0],
         {.of_state = 0,
          .of_change = length,
          .of_term = kept,
          .term = move,
          .weight = 1,
          .sum = x.data});
  }
  leave_state(x);
}

// A confined model's solve takes two blocks more.
double GroupWorkers::bytes(Index nodes, int blocks) {
  return sizeof(double) * group_size * (blocks + 2.0) * static_cast<double>(nodes);
}

int GroupWorkers::threads_with_room(const UnitModel& model, int blocks) {
  const double each = bytes(model.size(), blocks);
  if (!memory_shortage(sampled_job, each * thread_count())) return thread_count();
  return static_cast<int>(std::max(1.0, memory_budget() / each));
}

// Blocks a whole number of pages apart would compete for the same lines of the cache.
GroupWorkers::GroupWorkers(const UnitModel& model, int blocks)
    : model_(&model),
      blocks_(blocks),
      stride_((model.rows() + 63) / 64 * 64 * group_size + 104),
      memory_(model.share.are_several() ? 1 : threads_with_room(model, blocks)) {}

void GroupWorkers::for_each(const UnitModel& model, int count, int threads, const Task& work) {
  if (model.share.are_several()) {
    for (int index = 0; index < count; ++index) work(index, 0);
    return;
  }
  const Context fewer = at_most_threads(threads);
  parallel_for(count, work);
}

void GroupWorkers::run(int groups, const std::function<void(int, std::span<const Block>)>& work) {
  for_each(*model_, groups, count_of(memory_), [&](int group, int worker) {
    std::vector<Block> blocks(blocks_);
    for (double* next = memory_[worker].at_least(blocks_ * stride_); Block & block : blocks)
      block.data = std::exchange(next, next + stride_);
    work(group, blocks);
  });
}

}  // namespace dualfield::sampled
