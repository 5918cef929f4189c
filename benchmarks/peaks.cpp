// The share of one core's measured peak that each hot loop reaches.

#include "gaussian/sampled/sampler/sweeps.hpp"
#include "linalg/batched/lane_kernels.hpp"
#include "linalg/dense/front_steps.hpp"
#include "measure.hpp"
#include "suites.hpp"
#include "support/compressed.hpp"
#include "support/messages.hpp"

namespace dualfield::benchmarks {
namespace {

using TwoLanes [[gnu::vector_size(16)]] = double;
using FourLanes [[gnu::vector_size(32)]] = double;
using EightLanes [[gnu::vector_size(64)]] = double;

// Twelve chains of multiply-adds keep the units busy, and fit the registers.
template <class Wide>
[[gnu::always_inline]] inline double multiply_add(Index steps) {
  std::array<Wide, 12> sums{};
  for (double start = 0; Wide & sum : sums) sum += ++start;
  for (Index step = 0; step < steps; ++step) {
#pragma GCC unroll 12
    for (Wide& sum : sums) sum = sum * 0.999 + 1.0;
  }
  double total = 0;
  for (const Wide& sum : sums) {
    for (int lane = 0; lane < int{sizeof(Wide) / sizeof(double)}; ++lane) total += sum[lane];
  }
  return total;
}

#ifdef __x86_64__
[[gnu::target("avx512f")]] double on_eight_lanes(Index steps) {
  return multiply_add<EightLanes>(steps);
}
[[gnu::target("avx2,fma")]] double on_four_lanes(Index steps) {
  return multiply_add<FourLanes>(steps);
}
#endif

double peak_flops() {
  constexpr Index steps = 10'000'000;
  int lanes = 2;
  double (*run)(Index) = [](Index count) { return multiply_add<TwoLanes>(count); };
#ifdef __x86_64__
  lanes = std::max(lanes, linalg::front_kernels().front().lanes);
  if (lanes > 2) run = lanes == 8 ? on_eight_lanes : on_four_lanes;
#endif
  [[maybe_unused]] volatile double used = 0;
  const volatile Index unknown = steps;
  return 24.0 * lanes * steps / best_seconds(5, [&] { used = run(unknown); });
}

// The C library's search is the quickest reader there is, and these bytes outgrow every cache.
double peak_bandwidth() {
  static const std::string bytes(std::size_t{1} << 29, 'a');
  [[maybe_unused]] volatile std::size_t used = 0;
  return static_cast<double>(bytes.size()) / best_seconds(5, [&] { used = bytes.find('b'); });
}

// The peak is measured beside each loop, since a shared machine's clock drifts.
void print_arithmetic(const std::string& loop, double multiplications,
                      const std::function<void()>& work) {
  const int repeats = static_cast<int>(1 + 1e9 / multiplications);
  const double flops = 2 * multiplications * repeats / best_seconds(5, [&] {
                         for (int repeat = 0; repeat < repeats; ++repeat) work();
                       });
  const double peak = peak_flops();
  print_row({loop, figure(flops / 1e9) + " Gflop/s", figure(peak / 1e9), percent(flops / peak)});
}

void print_streaming(const std::string& loop, double bytes, const std::function<void()>& work) {
  const double bandwidth = bytes / best_seconds(5, work);
  const double peak = peak_bandwidth();
  print_row(
      {loop, figure(bandwidth / 1e9) + " GB/s", figure(peak / 1e9), percent(bandwidth / peak)});
}

// The identity is its own factor and inverse, so it can go through again and again.
linalg::Front identity_in(Buffer& buffer, int size) {
  const linalg::Front front = linalg::Front::in(buffer, size).cleared();
  for (int j = 0; j < size; ++j) front.at(j, j) = 1;
  return front;
}

void measure_fronts(int size) {
  const int own = size / 3;
  std::array<Buffer, 3> buffers;
  const linalg::Front factor = identity_in(buffers[0], size);
  const linalg::Front inverse = identity_in(buffers[1], size);
  const double multiplications = linalg::elimination_multiplications(size, own);
  print_arithmetic(text("eliminating a third of a front of ", size), multiplications,
                   [&] { linalg::eliminate(factor, own); });
  print_arithmetic(text("inverting it"), 2 * multiplications, [&] {
    linalg::extend_inverse({factor.data, own, factor.stride()}, inverse, buffers[2]);
  });
}

void measure_substitution() {
  constexpr int size = 10'000;
  Buffer buffer;
  const linalg::Panel factor{identity_in(buffer, size).data, size, size};
  Vector x = Vector::Ones(size);
  print_streaming("solving with a dense factor", 8.0 * size * size, [&] {
    linalg::substitute_forward(factor, x.data(), 1);
    linalg::substitute_backward(factor, x.data(), 1);
  });
}

void measure_tiles(const Lattice& tile) {
  const SparseMatrix information = GaussianModel::thin_membrane(tile, 0.1).information();
  const linalg::LaneKernels& kernels = linalg::lane_kernels().front();
  linalg::LanePattern pattern{static_cast<int>(tile.node_count()), 0, {}};
  std::array<Buffer, 6> buffers;
  double* const values = buffers[0].at_least(kernels.lanes * information.nonZeros());
  for (int node = 0; node < information.cols(); ++node) {
    for_each_in_column(information, node, [&](int row, double value) {
      if (row < node) return;
      std::fill_n(values + kernels.lanes * pattern.entries.size(), kernels.lanes, value);
      pattern.entries.push_back({row, node});
    });
  }
  const linalg::LanePlan plan(pattern, 1000);
  const linalg::LaneWorkspace work{buffers[1].at_least(kernels.lanes * plan.stack_items),
                                   buffers[2].at_least(kernels.lanes * plan.panel_items),
                                   buffers[3].at_least(kernels.lanes * tile.node_count()),
                                   &buffers[4]};
  const std::vector<char> all(plan.steps.size(), 1);
  const double multiplications = kernels.lanes * plan.multiplications;
  const auto factor = [&] { kernels.factor(plan, values, all.data(), work); };
  print_arithmetic("factoring tiles of " + shape_name(tile) + " in lanes", multiplications, factor);
  print_arithmetic("inverting them", 2 * multiplications,
                   [&] { kernels.invert(plan, all.data(), work); });
  factor();
  const linalg::LaneColumns columns = linalg::compress(plan, work, kernels.lanes);
  const double bytes = 4.0 * (1 + kernels.lanes) * count_of(columns.rows);
  const std::vector copies(static_cast<std::size_t>(4e8 / bytes), columns);
  std::fill_n(work.diagonals, kernels.lanes * tile.node_count(), 0);
  print_streaming("solving with them", 2 * bytes * count_of(copies), [&] {
    for (const linalg::LaneColumns& copy : copies) kernels.forward(copy, work.diagonals);
    for (const linalg::LaneColumns& copy : copies) kernels.backward(copy, work.diagonals);
  });
}

void measure_sweep() {
  const SparseMatrix matrix = GaussianModel::thin_plate({100, 100, 100}, 0.1).information();
  Matrix vectors = Matrix::Ones(sampled::group_size * matrix.cols(), 2);
  print_streaming(
      "a sweep of eight samples over a 100^3 plate",
      12.0 * static_cast<double>(matrix.nonZeros()) + 8.0 * static_cast<double>(vectors.size()),
      [&] {
        sampled::pass_forwards(matrix, nullptr, {vectors.col(0).data()}, vectors.col(1).data());
      });
}

}  // namespace

void peaks_suite() {
  const Context one_thread(Resources{.threads = 1});
  print_header("The hot loops on one core, with their assembly",
               {"loop", "speed", "peak", "share"});
  for (const int size : {48, 192, 1800}) measure_fronts(size);
  measure_substitution();
  measure_tiles({30, 30});
  measure_tiles({16, 16, 16});
  measure_sweep();
}

}  // namespace dualfield::benchmarks
