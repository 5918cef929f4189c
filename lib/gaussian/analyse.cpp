#include "gaussian/analyse.hpp"

#include <optional>
#include <utility>

#include "dualfield/gaussian/estimate.hpp"
#include "gaussian/exact/exact_posterior.hpp"
#include "linalg/dense/decompositions.hpp"
#include "support/context.hpp"

namespace dualfield::gaussian {
namespace {

// Tight, because solves also give the fixed effects' share of the variances.
constexpr double solve_tolerance = 1e-10;

// Any method of estimate() that bounds the variances. It sees only the field K in
//
//     J = [K B; B' C],
//
// since the fixed effects would join all its tiles or components. With W = K^-1 B and the Schur
// complement S = C - B'W, they have the covariance S^-1, and add W S^-1 W' to the field's.
class BoundedPosterior : public Posterior {
 public:
  BoundedPosterior(GaussianMethod method, double variance_tolerance) {
    const auto [threads, memory_limit] = Context::current().resources;
    options_ = {
        .method = method,
        .tiled = {.variance_tolerance = variance_tolerance,
                  .tolerance = solve_tolerance,
                  .threads = threads,
                  .memory_limit = memory_limit},
        .relaxation = {
            .tolerance = solve_tolerance, .threads = threads, .memory_limit = memory_limit}};
  }

  void refactor(const GaussianModel& model) override {
    const ModelData& whole = ModelData::unconstrained(model);
    ModelData field = ModelData::from_split(whole.factors.value());
    field.lattice = whole.lattice;
    const Index size = field.node_count();
    const Index effects = whole.node_count() - size;
    field_ = std::move(field).model();
    tiles_.reset();
    if (options_.method == GaussianMethod::tiled) tiles_.emplace(*field_, options_.tiled);
    potential_ = whole.potential;

    const Matrix columns = whole.information->rightCols(effects);
    gains_ = border_ = columns.topRows(size);
    gains_converged_ = solve_field(gains_);
    effect_covariance_ =
        linalg::definite_inverse(columns.bottomRows(effects) - through_field(border_, gains_));
  }

  bool solve(Eigen::Ref<Matrix> potentials) override {
    const Matrix on_field = potentials.topRows(gains_.rows());
    Matrix means = on_field;
    const bool converged = solve_field(means);
    const Matrix effects = effect_covariance_.lazyProduct(
        Matrix(potentials.bottomRows(gains_.cols()) - through_field(on_field, means)));
    potentials << means - gains_.lazyProduct(effects), effects;
    return converged && gains_converged_;
  }

  // The field's own h is zero, so the mean comes from a solve.
  GaussianResult estimate() override {
    Vector mean = potential_;
    const bool solved = solve(mean);
    GaussianResult result = tiles_ ? tiles_->solve() : dualfield::estimate(*field_, options_);
    result.mean = std::move(mean);
    result.converged &= solved;
    const Vector share =
        gains_.lazyProduct(effect_covariance_).cwiseProduct(gains_).rowwise().sum();
    for (Vector* const bounds : {&result.variance_lower, &result.variance_upper}) {
      const Vector of_field = *bounds + share;
      bounds->resize(potential_.size());
      *bounds << of_field, effect_covariance_.diagonal();
    }
    return result;
  }

 private:
  bool solve_field(Matrix& columns) {
    bool converged = true;
    const auto keep = [&](Index column, const auto& solved) {
      columns.col(column) = solved.mean;
      converged &= solved.converged;
    };
    for (Index column = 0; column < columns.cols(); ++column) {
      if (columns.col(column).isZero(0)) continue;
      tiles_ ? keep(column, tiles_->solve_mean(columns.col(column)))
             : keep(column,
                    dualfield::estimate(field_->with_potential(columns.col(column)), options_));
    }
    return converged;
  }

  // B' K^-1 H, given X near K^-1 H. In the form B'X + W'(H - KX), errors enter only as products.
  [[nodiscard]] Matrix through_field(const Matrix& given, const Matrix& solved) const {
    const Matrix residuals = given - field_->information() * solved;
    return border_.transpose().lazyProduct(solved) + gains_.transpose().lazyProduct(residuals);
  }

  EstimateOptions options_;
  std::optional<GaussianModel> field_;
  std::optional<TiledSolver> tiles_;  // It keeps its factors from one solve to the next.
  Vector potential_;
  Matrix border_;  // B.
  Matrix gains_;   // W.
  Matrix effect_covariance_;
  bool gains_converged_ = false;
};

}  // namespace

std::unique_ptr<Posterior> analyse(const GaussianModel& model, GaussianMethod method,
                                   double variance_tolerance) {
  if (method == GaussianMethod::exact) return std::make_unique<ExactPosterior>(model);
  return std::make_unique<BoundedPosterior>(method, variance_tolerance);
}

}  // namespace dualfield::gaussian
