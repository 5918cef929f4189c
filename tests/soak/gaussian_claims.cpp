#include "dualfield/errors.hpp"
#include "dualfield/gaussian/baselines.hpp"
#include "dualfield/gaussian/estimate.hpp"
#include "helpers/precise_oracle.hpp"
#include "soak/awkward_models.hpp"
#include "soak/tally.hpp"

namespace dualfield::test {
namespace {

constexpr double double_epsilon = std::numeric_limits<double>::epsilon();
constexpr double least_real_gap = 1e-6;
// Below this condition number, at a unit diagonal, no method may call J singular.
constexpr double harmless_condition = 1e8;

// One model's true answers, and the options with which every method meets it.
class GaussianClaims {
 public:
  explicit GaussianClaims(int seed) : random_(seed), drawn_(awkward_model(random_)) {
    if (!drawn_.is_indefinite) truth_.emplace(drawn_.model);
    options_.exact = {.error_tolerance = std::array{1e-6, 1e-13, HUGE_VAL}[random_.between(0, 2)],
                      .tolerance = tolerance_,
                      .variance_tolerance = variance_tolerance_};
    options_.tiled = {.variance_tolerance = variance_tolerance_,
                      .tolerance = tolerance_,
                      .max_iterations = one_in(random_, 3) ? random_.between(1, 4) : 100,
                      .tile_width = one_in(random_, 8) ? 0 : 4,
                      .on_tiling = [this](const TilingRecord& /*record*/) {
                        return one_in(random_, 5) ? Control::proceed : Control::stop;
                      }};
    // Where few samples miss the tolerance, the few nodes are solved for, and that leaves no gap.
    options_.sampled = {
        .variance_tolerance = one_in(random_, 6) ? variance_tolerance_ : random_.uniform(0.2, 0.99),
        .failure_probability = 1e-12,
        .seed = static_cast<std::uint64_t>(seed),
        .tolerance = tolerance_,
        .max_iterations = options_.tiled.max_iterations,
        .tile_width = 4,
        .bound_samples = 8 * random_.between(3, 6),
        .on_tiling = options_.tiled.on_tiling};
    options_.relaxation = {.agree_on = one_in(random_, 5) ? AgreeOn::means : AgreeOn::covariances,
                           .tolerance = tolerance_,
                           .max_iterations = one_in(random_, 10) ? 30 : random_.between(1, 3),
                           .backend = one_in(random_, 8) ? Backend::cholmod : Backend::kernels};
    if (one_in(random_, 12)) {
      options_.exact.memory_limit = options_.tiled.memory_limit = options_.sampled.memory_limit =
          options_.relaxation.memory_limit = power_of_ten(random_, 4.5, 7);
    }
    if (one_in(random_, 50)) options_.time_limit = 1e-9;
  }

  Outcome of_method(GaussianMethod method) {
    EstimateOptions options = options_;
    options.method = method;
    if (method == GaussianMethod::relaxation) options.relaxation.decomposition = decomposition();
    if (method == GaussianMethod::multiscale) {
      options.relaxation.multiscale = {.cycle = one_in(random_, 2) ? Cycle::v : Cycle::w,
                                       .accelerate = one_in(random_, 4)};
    }
    return unless_refused([&] { return check(estimate(drawn_.model, options)); },
                          method == GaussianMethod::multiscale && has_unlike_units());
  }

  Outcome of_joint_bounds() {
    const std::vector<int> some = random_.distinct(3, static_cast<int>(drawn_.model.node_count()));
    return unless_refused([&] {
      RelaxationSolver solver(drawn_.model, {.decomposition = decomposition()});
      solver.sweep();
      const CovarianceBounds bounds = solver.covariance_bounds({some.begin(), some.end()});
      const Eigen::MatrixXd exact = truth_->covariance(some, some);
      const Vector direction = random_.normals(3).cwiseQuotient(exact.diagonal().cwiseSqrt());
      const double below = direction.dot((exact - bounds.lower) * direction);
      const double above = direction.dot((bounds.upper - exact) * direction);
      EXPECT_GE(std::min(below, above), -64 * double_epsilon);
      return below + above > least_real_gap ? Outcome::real_gap : Outcome::closed;
    });
  }

  Outcome of_baseline(const std::function<BaselineResult(const BaselineOptions&)>& baseline) {
    return unless_refused([&] {
      const BaselineResult result =
          baseline({.tolerance = tolerance_, .max_iterations = 20, .check_every = 5});
      if (result.status == BaselineStatus::converged) check_mean(result.mean, tolerance_);
      return Outcome::closed;
    });
  }

  [[nodiscard]] const GaussianModel& model() const { return drawn_.model; }
  [[nodiscard]] bool suits_the_solvers() const {
    return truth_ && drawn_.model.constraint_values().size() == 0;
  }

 private:
  DecompositionOptions decomposition() {
    using enum DecompositionKind;
    const DecompositionKind kind =
        std::array{automatic,      automatic,    thin_pieces, factors,
                   spanning_trees, unwound_tree, loops,       blocks}[random_.between(0, 7)];
    if (kind == automatic && drawn_.model.lattice()) return {.width = 4};
    return {.kind = kind, .width = kind == automatic || kind == thin_pieces ? 2 : 0};
  }

  static bool says(const std::exception& refusal, std::string_view words) {
    return std::string_view(refusal.what()).find(words) != std::string_view::npos;
  }

  // A border solves with the field alone, which its constraints do not help.
  [[nodiscard]] bool has_hard_field(const NotPositiveDefinite& refusal) const {
    return says(refusal, "too ill-conditioned for this method") &&
           PreciseOracle(GaussianModel::from_information(drawn_.model.information())).condition >
               harmless_condition;
  }

  // Summaries are plain means, in which a node with far smaller values drowns in rounding.
  [[nodiscard]] bool has_unlike_units() const {
    const Vector diagonal = SparseMatrix(drawn_.model.information()).diagonal();
    return diagonal.minCoeff() < double_epsilon * diagonal.maxCoeff();
  }

  Outcome unless_refused(const std::function<Outcome()>& run, bool may_break_down = false) {
    try {
      return run();
    } catch (const NotPositiveDefinite& refusal) {
      EXPECT_TRUE(!truth_ || truth_->condition > harmless_condition ||
                  (may_break_down && says(refusal, "rounding broke")) || has_hard_field(refusal))
          << refusal.what();
    } catch (const NoValidSplit& refusal) {
      // Factors always split, but relaxation also needs each component to be definite.
      EXPECT_TRUE(!drawn_.model.factors() ||
                  std::string_view(refusal.what()).starts_with("relaxation"))
          << refusal.what();
    } catch (const OutOfMemory& refusal) {
      EXPECT_GT(options_.exact.memory_limit, 0) << refusal.what();
    }
    return Outcome::refused;
  }

  // A residual r leaves an error of P r, beside what rounding hides of r itself. A missed
  // constraint counts as the force that would make up for it.
  void check_mean(const Vector& mean, double residual) const {
    const SparseMatrix information = drawn_.model.information();
    const Vector diagonal = information.diagonal();
    const Vector& potential = drawn_.model.potential();
    const Eigen::MatrixXd rows = drawn_.model.constraint_rows();
    const Vector& values = drawn_.model.constraint_values();
    const double scale =
        std::hypot(potential.stableNorm(),
                   Vector(rows.transpose() * values).cwiseProduct(diagonal).stableNorm());
    // The pins that stand in for constraints leave a second residual on their nodes.
    const double force = (values.size() > 0 ? 1.5 : 1.01) * residual * scale;
    const Vector hidden_miss =
        64 * double_epsilon * (rows.cwiseAbs() * mean.cwiseAbs() + values.cwiseAbs());
    const Vector miss = rows * mean - values;
    for (Index row = 0; row < miss.size(); ++row) {
      EXPECT_LE(
          std::abs(miss[row]),
          hidden_miss[row] + force / rows.row(row).transpose().cwiseProduct(diagonal).stableNorm());
    }
    const Vector hidden =
        64 * double_epsilon * (information.cwiseAbs() * mean.cwiseAbs() + potential.cwiseAbs());
    const Eigen::MatrixXd& covariance = truth_->covariance;
    Vector allowed = covariance.cwiseAbs() * hidden + truth_->gains.cwiseAbs() * hidden_miss;
    for (Index node = 0; node < mean.size(); ++node)
      allowed[node] += force * covariance.col(node).stableNorm();
    const Vector error = mean - truth_->mean - truth_->gains * miss;
    EXPECT_LE(error.cwiseAbs().cwiseQuotient(allowed).maxCoeff<Eigen::PropagateNaN>(), 1);
  }

  Outcome check(const GaussianResult& result) const {
    if (!truth_) {
      EXPECT_FALSE(result.converged || result.variance_upper.allFinite()) << "J is indefinite";
      return Outcome::refused;
    }
    if (result.error_estimate && result.variance_gap == 0) {
      EXPECT_LE(truth_->error_of(result.variance_upper), *result.error_estimate);
    } else {
      truth_->expect_bounds(result);
    }
    if (std::isfinite(result.residual)) check_mean(result.mean, result.residual);
    const Eigen::ArrayXd gaps = (result.variance_upper - result.variance_lower).array() /
                                (result.variance_upper + result.variance_lower).array();
    // Where the constraints fix a node, there is no relative gap.
    const double gap =
        (truth_->covariance.diagonal().array() > 1e-20 * truth_->least_variances.array() &&
         gaps.isFinite())
            .select(gaps, 0)
            .maxCoeff();
    EXPECT_LE(gap, result.variance_gap + 4 * double_epsilon);
    const bool has_tolerance =
        result.method != GaussianMethod::relaxation && result.method != GaussianMethod::multiscale;
    if (result.converged) {
      EXPECT_LE(result.residual, tolerance_);
      EXPECT_TRUE(!has_tolerance || gap <= (result.method == GaussianMethod::sampled
                                                ? options_.sampled.variance_tolerance
                                                : variance_tolerance_))
          << gap;
    }
    return gap > least_real_gap ? Outcome::real_gap : Outcome::closed;
  }

  Random random_;
  AwkwardModel drawn_;
  std::optional<PreciseOracle> truth_;
  double tolerance_ = power_of_ten(random_, -12, -2);
  double variance_tolerance_ = power_of_ten(random_, -4, -0.3);
  EstimateOptions options_;
};

}  // namespace

void soak_gaussian_model(int seed, Tally& tally) {
  GaussianClaims claims(seed);
  using enum GaussianMethod;
  for (const auto& method : {std::pair{"auto", automatic},
                             {"exact", exact},
                             {"bounds: tiled", tiled},
                             {"bounds: sampled", sampled},
                             {"bounds: lr", relaxation},
                             {"bounds: multiscale", multiscale}})
    tally.count(method.first, [&] { return claims.of_method(method.second); });
  if (!claims.suits_the_solvers()) return;
  tally.count("bounds: joint covariances", [&] { return claims.of_joint_bounds(); });
  tally.count("belief propagation", [&] {
    return claims.of_baseline([&](const BaselineOptions& options) {
      return belief_propagation(claims.model(), options);
    });
  });
  tally.count("Gauss-Seidel", [&] {
    return claims.of_baseline([&](const BaselineOptions& options) {
      return block_gauss_seidel(claims.model(), {.width = 4}, options);
    });
  });
}

}  // namespace dualfield::test
