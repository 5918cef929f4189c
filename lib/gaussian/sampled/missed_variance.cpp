#include "gaussian/sampled/missed_variance.hpp"

#include "support/memory_budget.hpp"
#include "support/parallel.hpp"

namespace dualfield::sampled {
namespace {

// A larger factor is computed again in pieces, so that the whole memory stays in proportion to n.
double most_factor_bytes(const UnitModel& model) {
  return std::max(2000.0 * model.size(),
                  4400.0 * model.size() - 16 * static_cast<double>(model.matrix.nonZeros()));
}

void write_squares(Block errors, Eigen::Ref<Vector> squares) {
  for (Index node = 0; node < squares.size(); ++node)
    squares[node] = Eigen::Map<Lanes>(errors.row(node)).square().sum();
}

// In the order of the groups, so that the sums do not depend on the threads.
void add_squares(const Matrix& by_group, int first_group, int count, Measurement& sums) {
  for (int index = 0; index < count; ++index)
    (first_group + index < pilot_groups ? sums.pilot_squares : sums.squares) += by_group.col(index);
}

}  // namespace

Measurement measure(const UnitModel& model, const Samples& samples) {
  Measurement found = Measurement::blank(model.size());
  const Buffer values(model.rows() * group_size + 1);
  Matrix squares(model.size(), 1);
  for (int group = 0; group < samples.groups(); ++group) {
    checkpoint();
    samples.copy_group(group, {values.data()});
    write_squares({values.data()}, squares.col(0));
    add_squares(squares, group, 1, found);
  }
  return found;
}

Measurement measure(ConfinedSpace space, const Samples& samples, const std::vector<char>& nodes) {
  const UnitModel& model = space.model();
  const Index entries = Index{space.size()} * group_size;
  const double group_bytes = sizeof(double) * static_cast<double>(entries + model.size() + 1);
  // The bits depend on this, so it follows the limit and not what happens to be free.
  const double limit = Context::current().resources.memory_limit;
  const int block = model.share.least(
      limit > 0 ? static_cast<int>(std::clamp(limit / 8 / group_bytes, 2.0, 8.0)) : 8);
  Measurement found = Measurement::blank(model.size());
  const std::vector<char> cliques = space.cliques_for(nodes);

  const double beside = GroupWorkers::bytes(model.size(), 0);
  const ConfinedFactor factor(std::move(space), block * group_bytes + beside,
                              most_factor_bytes(model));
  // Where each solve factors again, it takes all the blocks that fit.
  const double room = std::min(memory_budget(factor.held_bytes()) - beside, 2000.0 * model.size());
  const int blocks_at_once =
      factor.holds_factor() ? 1 : std::max(1, static_cast<int>(room / group_bytes / block));
  const int together = model.share.least(std::min(samples.groups(), block * blocks_at_once));
  const Context rest = holding(factor.held_bytes() + together * group_bytes);
  const Buffer columns(entries * together + 1);
  Matrix squares(model.size(), together);
  GroupWorkers workers(model, 2);
  for (int first = 0; first < samples.groups(); first += together) {
    const int count = std::min(together, samples.groups() - first);
    workers.run(count, [&](int index, std::span<const Block> blocks) {
      samples.copy_group(first + index, blocks[0]);
      model.subtract_product(model.matrix, nullptr, blocks[0], blocks[1].data);
      factor.space().project(blocks[1], columns.data() + index * entries);
    });
    linalg::Questions<double> questions{.columns = columns.data(),
                                        .count = count * group_size,
                                        .needed = cliques,
                                        .block = block * group_size};
    factor.space().window().change(found.confined, [&](Vector& confined) {
      if (first == 0) {
        questions.read = [&](int clique, linalg::Front inverse) {
          factor.space().write_variances(clique, inverse, confined);
        };
      }
      factor.answer(questions);
    });
    workers.run(count, [&](int index, std::span<const Block> blocks) {
      samples.copy_group(first + index, blocks[0]);
      factor.space().add_expanded(columns.data() + index * entries, blocks[0]);
      write_squares(blocks[0], squares.col(index));
    });
    add_squares(squares, first, count, found);
  }
  return found;
}

}  // namespace dualfield::sampled
