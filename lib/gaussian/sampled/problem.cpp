#include "gaussian/sampled/problem.hpp"

#include "gaussian/model/input_checks.hpp"
#include "gaussian/sampled/costs.hpp"
#include "graph/breadth_first.hpp"
#include "linalg/conjugate_gradients.hpp"
#include "linalg/sparse_products.hpp"
#include "support/memory_budget.hpp"

namespace dualfield::sampled {
namespace {

// A sample takes about 1.5 / sqrt(least eigenvalue) cycles, and a confined model makes each some
// ten times as slow. Under these eigenvalues a better cycle repays its making.
constexpr double worthwhile_for_sweeps = 2e-4;
constexpr double worthwhile_with_confined = 0.01;
// What the first confined model of a cycle aims to miss.
constexpr double missed_share_in_cycle = 0.01;

// In a volume, smaller tiles need more tilings, and larger ones more memory.
double first_tile_size(const UnitModel& model, int width) {
  if (width == 0) return std::min(18000.0, model.total / 4.0);
  return 8 + 2 * model.share.most(graph::ball_size(model.strong.graph, width / 2, model.size()));
}

}  // namespace

void check_options(const SampledOptions& options) {
  gaussian::check_bounding_options(options);
  gaussian::check_failure_probability(options.failure_probability);
  if (options.bound_samples < 0 || options.bound_samples > 1'000'000)
    throw InvalidInput(
        text("the number of samples is ", options.bound_samples, "; it must be from 0 to 1000000"));
}

Problem::Problem(const SparseMatrix& information, const std::optional<Lattice>& lattice,
                 SampledOptions settings, const Share& share)
    : model(information, lattice, share),
      options(std::move(settings)),
      first_tile_size_(first_tile_size(model, options.tile_width)),
      failures_((1 - share_for_bounds) * options.failure_probability) {
  options.seed = own_seed(options.seed, share.rank());
}

int Problem::tile_size(int refinement) const {
  return static_cast<int>(std::min<double>(std::ldexp(first_tile_size_, refinement), model.total));
}

int Problem::solver_steps() const {
  const double least =
      std::max(certificate_.estimate,
               cycle_->has_confined_model() ? worthwhile_with_confined / 4 : worthwhile_for_sweeps);
  return 2 + static_cast<int>(0.7 / std::sqrt(least));
}

void Problem::improve_cycle() {
  const int refinement = attempts_ - 1;
  Aim aim{std::vector<char>(model.size(), 1), Vector::Ones(model.size()),
          missed_share_in_cycle * std::pow(0.2, refinement), solver_steps()};
  const Cuts cuts(model, tile_size(refinement / 3), aim.wanted);
  ConfinedSpace space = [&] {
    const Context rest = holding(cycle_->bytes());
    return confine(*cycle_, cuts, aim,
                   random_stream(options.seed, first_stream(Use::bases, attempts_)));
  }();

  cycle_.reset();
  cycle_.emplace(std::make_unique<ConfinedFactor>(
      std::move(space), Cycle::bytes_for_sweeps(model) + 2 * GroupWorkers::bytes(model.size(), 6)));
}

bool Problem::prepare() {
  const Context rest = holding(model.bytes());
  while (certificate_.least == 0) {
    if (tile_size(std::max(attempts_ - 1, 0) / 3) == model.total) return false;
    if (cycle_) {
      improve_cycle();
    } else {
      cycle_.emplace(model, Cycle(model).best_relaxation());
    }
    certificate_ =
        certify(*cycle_, random_stream(options.seed, first_stream(Use::certificate, attempts_)),
                failures_.take(),
                cycle_->has_confined_model() ? worthwhile_with_confined : worthwhile_for_sweeps);
    ++attempts_;
  }
  return true;
}

const ConfinedSpace& Problem::whole_space() {
  return whole_space_ ? *whole_space_ : whole_space_.emplace(unconfined_space(model));
}

void Problem::factor_whole() {
  if (whole_) return;
  const Context rest = holding(model.bytes());
  whole_space();
  auto factor = std::make_unique<ConfinedFactor>(
      *std::exchange(whole_space_, std::nullopt),
      Cycle::bytes_for_sweeps(model) + GroupWorkers::bytes(model.size(), 0), HUGE_VAL,
      "the exact method");
  WholeInverse inverse(*factor);
  cycle_.emplace(std::move(factor));
  certificate_ = {1 - 2 * inverse.allowance, 1};
  whole_ = std::move(inverse);
}

// Solving for h scaled by a power of two keeps squares in range, and changes no digit.
MeanResult Problem::solve(const VectorView& potential, double tolerance, int most_steps) const {
  MeanResult result{Vector::Zero(potential.size()), 0, 0, true};
  const Share& share = model.share;
  const double norm = share.norm(potential.stableNorm());
  if (norm == 0) return result;
  const Stage stage("solving for the mean");
  const Vector scaled = (potential(model.given_node) / norm).cwiseQuotient(model.scales);
  const double unit = std::ldexp(1.0, std::ilogb(share.norm(scaled.stableNorm())));
  const Vector right = scaled / unit;
  const Vector weights = unit * model.scales;
  Vector residual = right;
  Vector x = Vector::Zero(right.size());
  const auto relative_residual = [&] { return share.norm(residual.cwiseProduct(weights).norm()); };
  for (result.residual = 1; result.residual > tolerance && result.iterations < most_steps;) {
    result.iterations += static_cast<int>(linalg::conjugate_gradients(
        model.matrix, residual, x,
        {.most_steps = most_steps - result.iterations,
         .precondition = cycle_->preconditioner(),
         .is_done =
             [&](double /*norm*/) {
               return relative_residual() <= std::max(0.9 * tolerance, 1e-17) ||
                      share.must_finish();
             },
         .share = share}));
    residual = right - linalg::shared_product(model.matrix, x, share);
    const double before = std::exchange(result.residual, relative_residual());
    if (!(result.residual < before / 2) || share.must_finish()) break;
  }
  result.mean(model.given_node) = (unit * x).cwiseQuotient(model.scales) * norm;
  gaussian::check_no_overflow(result.mean, "the mean", model.given_share);
  result.converged = result.residual <= tolerance;
  return result;
}

}  // namespace dualfield::sampled
