#include "gaussian/exact/exact_posterior.hpp"

#include "dualfield/errors.hpp"
#include "gaussian/model/input_checks.hpp"
#include "gaussian/model/results.hpp"
#include "linalg/sparse_products.hpp"
#include "support/checks.hpp"
#include "support/compressed.hpp"
#include "support/context.hpp"
#include "support/memory_budget.hpp"
#include "support/random.hpp"

namespace dualfield::gaussian {
namespace {

// The values of `information` on the analysed pattern, with zeros where it has no entry.
SparseMatrix on_pattern(const SparseMatrix& information, const SparseMatrix& analysed) {
  if (information.cols() != analysed.cols()) {
    throw InvalidInput(text("the size of the new model is ", information.cols(),
                            " nodes, but the analysed one has ", analysed.cols()));
  }
  SparseMatrix aligned = analysed;
  aligned.coeffs().setZero();
  for (Index node = 0; node < information.cols(); ++node) {
    SparseMatrix::InnerIterator slot(aligned, node);
    for (SparseMatrix::InnerIterator entry(information, node); entry; ++entry) {
      while (slot && slot.index() < entry.index()) ++slot;
      if (slot && slot.index() == entry.index()) {
        slot.valueRef() = entry.value();
      } else if (entry.value() != 0) {
        throw InvalidInput(text("the new J joins ", node_name(node), " to node ",
                                shown(entry.index()), ", which is outside the analysed pattern"),
                           node);
      }
    }
  }
  return aligned;
}

// A variance tolerance below the error tolerance asks for those digits too.
double checked_error_tolerance(const ExactOptions& options) {
  check_not_negative(options.error_tolerance, "the error tolerance");
  check_not_negative(options.tolerance, "the tolerance");
  check_not_negative(options.variance_tolerance, "the variance tolerance");
  const bool tighter = options.variance_tolerance > 0 && options.error_tolerance < HUGE_VAL;
  return tighter ? std::min(options.error_tolerance, options.variance_tolerance)
                 : options.error_tolerance;
}

}  // namespace

ExactPosterior::ExactPosterior(const GaussianModel& model, const ExactOptions& options)
    : options_(options),
      model_(ModelData::of(model)),
      factor_(model_, checked_error_tolerance(options)) {}

void ExactPosterior::refactor(const GaussianModel& model, Vector* diagonal) {
  ModelData data = ModelData::of(model);
  if (!have_one_pattern(*data.information, *model_.information))
    data.information = to_shared(on_pattern(*data.information, *model_.information));
  has_factor_ = false;
  model_ = std::move(data);
  factor_.factor(model_, diagonal);
  has_factor_ = true;
}

const DefiniteFactor& ExactPosterior::factored() const {
  if (!has_factor_) throw Error("the last refactor failed, so the solver holds no factor");
  return factor_;
}

void ExactPosterior::to_means(Eigen::Ref<Matrix> potentials) const {
  const linalg::SparseCholesky& cholesky = factored().cholesky();
  cholesky.make_room(sizeof(double) * static_cast<double>(potentials.size()), potentials.cols());
  Matrix columns(cholesky.size(), potentials.cols());
  for (Index j = 0; j < columns.cols(); ++j) columns.col(j) = factor_.right_side(potentials.col(j));
  cholesky.answer({.columns = &columns});
  potentials = columns.topRows(potentials.rows());
  for (const auto mean : potentials.colwise()) check_no_overflow(mean, "the mean");
}

bool ExactPosterior::solve(Eigen::Ref<Matrix> potentials) {
  to_means(potentials);
  return true;
}

Vector ExactPosterior::mean() const {
  Vector mean = factored().solution().head(model_.node_count());
  check_no_overflow(mean, "the mean");
  return mean;
}

Vector ExactPosterior::mean_for(const VectorView& potential) const {
  check_per_node(potential, model_.node_count(), "h");
  Vector mean = potential;
  to_means(mean);
  return mean;
}

// What the constraints fix has a variance of zero, which rounding may take to either side.
Vector ExactPosterior::node_variances(const Vector& diagonal) const {
  Vector variances = diagonal.head(model_.node_count());
  check_no_overflow(variances, "the variance");
  if (const SaddlePoint* const saddle = factor_.saddle())
    variances(saddle->constraints.fixed_nodes).setZero();
  return variances.cwiseMax(0);
}

Vector ExactPosterior::variances() const {
  Vector diagonal;
  factored().cholesky().make_room(0, 0);
  factor_.cholesky().answer({.diagonal = &diagonal});
  return node_variances(diagonal);
}

Vector ExactPosterior::variances_of(const SparseMatrix& combinations) const {
  check_node_columns(combinations, model_.node_count(), "the combinations");
  const Vector variances = combination_variances(combinations.transpose(), model_, factored());
  if (!variances.allFinite())
    throw InvalidInput("the variance of a combination overflows double precision");
  return variances.cwiseMax(0);
}

SparseMatrix ExactPosterior::covariances() const {
  SparseMatrix covariances = covariances_on_pattern(factored());
  check_finite(covariances, "the covariance");
  if (factor_.saddle() != nullptr) covariances.diagonal() = node_variances(covariances.diagonal());
  return covariances;
}

// Column k depends only on k and the seed.
Matrix ExactPosterior::deviations(int count, std::uint64_t seed) const {
  const linalg::SparseCholesky& cholesky = factored().cholesky();
  const SaddlePoint* const saddle = factor_.saddle();
  cholesky.make_room((saddle != nullptr ? 16.0 : 8.0) * count * cholesky.size(), count);
  const Stage stage("sampling");
  Matrix draws = Matrix::Zero(cholesky.size(), count);
  parallel_for(count, [&](int draw, int /*worker*/) {
    RandomStream random = random_stream(seed, draw);
    for (Index step = 0; const int node : factor_.node_order()) {
      checkpoint(step++);
      draws(node, draw) = random.normal();
    }
  });
  RandomStream random = random_stream(seed, ~std::uint64_t{0});
  for (int draw = 0; saddle != nullptr && draw < count; ++draw) {
    for (double& at_anchor : draws.col(draw).tail(count_of(saddle->pins)))
      at_anchor = random.normal();
  }
  cholesky.answer({.columns = &draws, .is_noise = true});
  if (saddle != nullptr) return draws.topRows(model_.node_count());
  return draws;
}

// The multipliers' forces are no part of the residual, but a missed constraint is. One step of
// refinement undoes what cancellation among them has cost.
void ExactPosterior::set_mean(GaussianResult& result) const {
  Vector solution = factor_.solution();
  const SaddlePoint* const saddle = factor_.saddle();
  const Vector weights =
      saddle != nullptr ? saddle->residual_weights(*model_.information) : Vector();
  for (const bool refined : {false, true}) {
    Matrix residual = factor_.right_side(model_.potential) -
                      linalg::transposed_product(factor_.matrix(), solution);
    Vector forces = residual;
    forces.tail(weights.size()).array() *= weights.array();
    const double size = relative_to_potential(model_, forces);
    if (!refined || size < result.residual / 2) {
      result.mean = solution.head(model_.node_count());
      check_no_overflow(result.mean, "the mean");
      result.residual = size;
    }
    if (refined || result.residual <= options_.tolerance || factor_.is_extended()) return;
    factor_.cholesky().answer({.columns = &residual});
    solution += residual;
  }
}

GaussianResult ExactPosterior::result_with(Vector variances) const {
  GaussianResult result;
  result.method = GaussianMethod::exact;
  set_mean(result);
  if (!(result.residual <= options_.tolerance)) {
    result.shortfall = "the mean misses its tolerance: rounding allows no smaller residual";
  }
  result.variance_lower = variances;
  result.variance_upper = std::move(variances);
  result.variance_gap = 0;
  const double error = factor_.error_estimate();
  if (error >
      (options_.variance_tolerance > 0 ? options_.variance_tolerance : options_.error_tolerance)) {
    allow_for_error(model_, error, result);
    add_shortfall(result, text("the variances miss their tolerance: J is so ill-conditioned that "
                               "rounding may have changed them by a share of ",
                               error));
  }
  result.error_estimate = error;
  result.predicted_memory = factor_.cholesky().effort().bytes;
  result.repeated_work = factor_.cholesky().effort().repeated_share;
  result.log_determinant = log_determinant();
  result.converged = result.shortfall.empty();
  return result;
}

GaussianResult ExactPosterior::refactor_and_estimate(const GaussianModel& model) {
  Vector diagonal;
  refactor(model, &diagonal);
  return result_with(node_variances(diagonal));
}

}  // namespace dualfield::gaussian
