#include "gaussian/sampled/sampler/samples.hpp"

#include "gaussian/model/rounding.hpp"

namespace dualfield::sampled {

// A cycle without a right side changes y by -C J y, and so applies argument(C J) too.
Samples::Samples(const Cycle& cycle, RootPolynomial root, int groups, std::uint64_t seed,
                 std::uint64_t first_stream)
    : root_(std::move(root)),
      matrix_norm_(cycle.model().norm),
      gain_(cycle.gain()),
      from_factor_(cycle.has_confined_model()),
      groups_(groups) {
  Stage stage("sampling", groups * static_cast<double>(root_.coefficients.size()));
  const Index count = Index{cycle.model().size()} * group_size;
  GroupWorkers(cycle.model(), working_blocks)
      .run(groups, [&](int group, std::span<const Block> blocks) {
        const Block scratch = blocks[0];
        double* const sum = blocks[1].data;
        double* term = blocks[2].data;
        double* earlier = blocks[3].data;
        RandomStream random = random_stream(seed, first_stream + group);
        cycle.draw(random, {term}, scratch);
        Entries(earlier, count).setZero();
        Entries(sum, count) = root_.coefficients[0] * Entries(term, count);
        for (int degree = 1; degree < count_of(root_.coefficients); ++degree) {
          const double of_state = (degree == 1 ? 1 : 2) * root_.argument(0);
          const double of_change = of_state - (degree == 1 ? 1 : 2) * root_.argument(1);
          cycle.step(nullptr, term, scratch,
                     {.of_state = of_state,
                      .of_change = of_change,
                      .of_term = -1,
                      .term = earlier,
                      .weight = root_.coefficients[degree],
                      .sum = sum});
          std::swap(term, earlier);
          stage.advance(1);
        }
        cycle.leave_state({sum});
        groups_[group].assign(sum, sum + cycle.model().rows() * group_size);
      });
}

void Samples::copy_group(int group, Block to) const { std::ranges::copy(groups_[group], to.data); }

// A sweep changes each entry by a few epsilon of the vector's size, whose square is about the
// trace. A solve with a factor can multiply that by the root of the trace again.
double Samples::rounding_error(double trace) const {
  const double size = std::sqrt(matrix_norm_ * trace);
  return root_.error_growth() / gain_ *
             gaussian::rounding_allowance(size + (from_factor_ ? trace : 0), 0) +
         std::numeric_limits<float>::epsilon() * size;
}

}  // namespace dualfield::sampled
