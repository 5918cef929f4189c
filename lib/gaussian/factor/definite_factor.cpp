#include "gaussian/factor/definite_factor.hpp"

#include "gaussian/factor/saddle_order.hpp"
#include "gaussian/factor/working_precision.hpp"
#include "gaussian/model/input_checks.hpp"
#include "linalg/sparse_products.hpp"
#include "support/compressed.hpp"
#include "support/messages.hpp"

namespace dualfield::gaussian {
namespace {

constexpr const char* exact_job = "the exact method";
constexpr double rounding_unit = std::numeric_limits<double>::epsilon();
// A matrix that this much more on its diagonal makes definite is not called indefinite.
constexpr double singular_shift = 1e-9;

// The probes and the mean.
constexpr int riding_columns(bool constrained) { return ErrorProbes::count(constrained) + 1; }

double log_gram_determinant(const IndependentConstraints& constraints) {
  const SparseMatrix rows = constraints.echelon.transpose();
  const auto gram = to_shared(linalg::product_pattern(rows, constraints.echelon));
  linalg::add_product(*gram, rows, constraints.echelon);
  const Context unlimited = within_memory(HUGE_VAL);  // It is smaller than the model's own factor.
  const linalg::Pivots pivots = linalg::SparseCholesky(*gram, std::nullopt).factor({gram});
  if (pivots.failed.empty()) return pivots.log_determinant;
  throw InvalidInput(text("the constraints on ", node_name(constraints.pivots[pivots.failed[0]]),
                          " are nearly redundant. Remove one, or give A with more digits"));
}

}  // namespace

DefiniteFactor::DefiniteFactor(const ModelData& model, double error_tolerance)
    : error_tolerance_(error_tolerance),
      analysis_bytes_(linalg::analysis_bytes(*model.information, model.lattice)) {
  // A limit that was set may be passed to learn the least that works. What is free may not.
  if (Context::current().resources.memory_limit == 0)
    check_fits("the exact method's analysis", analysis_bytes_);
  take(model);
}

// Analyses again only if new constraints need it.
void DefiniteFactor::take(const ModelData& model) {
  const int constraints_before = saddle_ ? saddle_->constraints.size() : 0;
  if (model.constraints != constraints_) {
    constraints_.reset();
    saddle_.reset();
    if (model.constraints) {
      SaddlePoint saddle(*model.constraints);
      log_gram_determinant_ = log_gram_determinant(saddle.constraints);
      saddle_ = std::move(saddle);
    }
    constraints_ = model.constraints;
  }
  const auto before = std::exchange(
      matrix_, saddle_ ? to_shared(saddle_->matrix(*model.information)) : model.information);
  const int constraints = saddle_ ? saddle_->constraints.size() : 0;
  if (cholesky_ && constraints == constraints_before && before->cols() == matrix_->cols() &&
      (!saddle_ || have_one_pattern(*before, *matrix_)))
    return;
  cholesky_.reset();
  anchors_last_ = constraints <= few_constraints;
  if (saddle_) node_order_ = constrained_node_order(model, *saddle_, *matrix_);
  analyse(model);
}

void DefiniteFactor::analyse(const ModelData& model) {
  cholesky_.reset();
  if (saddle_) {
    const std::vector<int> order = saddle_order(*saddle_, node_order_, anchors_last_);
    linalg::Analysis analysis = linalg::analyse_supernodes(linalg::adjacency_of(*matrix_), order);
    cholesky_.emplace(*matrix_, std::move(analysis), saddle_->node_count(),
                      saddle_->first_anchor());
  } else {
    linalg::Analysis analysis = linalg::analyse_pattern(*matrix_, model.lattice);
    node_order_ = linalg::elimination_order(analysis.tree);
    cholesky_.emplace(*matrix_, std::move(analysis));
  }
}

double DefiniteFactor::query_bytes(bool extended) const {
  const int columns = riding_columns(saddle_.has_value());
  const double vectors = columns + (saddle_ ? 8 : 1);
  return cholesky_->working_bytes(columns, extended) +
         sizeof(double) * (vectors * cholesky_->size() +
                           (extended ? static_cast<double>(matrix_->nonZeros()) : 0));
}

double DefiniteFactor::least_bytes() const {
  return std::max(analysis_bytes_,
                  cholesky_->list_bytes() + cholesky_->least_bytes() + query_bytes(false));
}

bool DefiniteFactor::fits_whole() const {
  return !memory_shortage(exact_job, cholesky_->whole_bytes() + query_bytes(false),
                          cholesky_->list_bytes());
}

// Where the limit covers the whole process, the analysis shows in its measured peak.
std::optional<OutOfMemory> DefiniteFactor::shortage() const {
  const Context::View& context = Context::current();
  if (!context.limits_whole_process && context.resources.memory_limit > 0 &&
      memory_budget() < analysis_bytes_)
    return memory_refusal(exact_job, least_bytes());
  if (fits_whole()) return std::nullopt;
  return memory_shortage(exact_job, cholesky_->least_bytes() + query_bytes(false),
                         cholesky_->list_bytes());
}

Vector DefiniteFactor::right_side(const VectorView& potential) const {
  return saddle_ ? saddle_->right_side(potential) : Vector(potential);
}

DefiniteFactor::Trial DefiniteFactor::attempt(const ModelData& model, double shift,
                                              Vector* diagonal) {
  ErrorProbes probes(*matrix_, saddle());
  Matrix columns(matrix_->cols(), riding_columns(saddle_.has_value()));
  probes.start(columns);
  columns.rightCols(1) = right_side(model.potential);
  linalg::Queries queries{.columns = &columns, .diagonal = diagonal};
  if (saddle_) queries.between = [&](const Matrix& whitened) { probes.note_whitened(whitened); };
  linalg::Pivots pivots = cholesky_->factor(
      {matrix_, extended_, extended_ ? rounded_away(model, *matrix_) : Vector(), shift}, queries);
  if (!pivots.failed.empty()) return {std::move(pivots.failed), {}};
  solution_ = columns.rightCols(1);
  log_determinant_ = pivots.log_determinant;
  if (saddle_)
    log_determinant_ -=
        log_gram_determinant_ + saddle_->stiffnesses(*model.information).array().log().sum();
  return {{}, probes.accuracy(columns, pivots, extended_)};
}

void DefiniteFactor::factor(const ModelData& model, Vector* diagonal) {
  take(model);
  if (!saddle_) check_positive_diagonal(*matrix_);
  if (!cholesky_->holds_factor()) {
    if (const auto refusal = shortage()) throw OutOfMemory(*refusal);
  }
  solution_ = {};
  for (extended_ = false;;) {
    Trial trial = attempt(model, 0, diagonal);
    error_estimate_ = trial.accuracy.error;
    if (extended_) error_estimate_ += error_in_factors(model, trial.accuracy.largest_variance);
    if (trial.accuracy.error <= std::min(error_tolerance_, 0.01) &&
        !(extended_ && is_singular(model, trial)))
      return;
    if (saddle_ && mend_pins(model, trial)) continue;
    if (!extended_) refuse_if_plain(model, trial);
    if (!extended_ && should_extend(model, trial)) {
      extended_ = true;
      continue;
    }
    if (is_singular(model, trial)) refuse(model, std::move(trial));
    return;
  }
}

// One pin for each constraint nearly always serves. If not, the poor pivots show where others are
// needed. A proper model has no more free directions than constraints.
bool DefiniteFactor::mend_pins(const ModelData& model, const Trial& trial) {
  std::vector<int>& pins = saddle_->pins;
  std::vector<int> added;
  std::vector<bool> pinned(saddle_->node_count(), false);
  for (const int node : pins) pinned[node] = true;
  bool at_anchor = false;
  const auto pin = [&](const std::vector<int>& variables) {
    for (const int variable : variables) {
      if (variable >= saddle_->node_count()) {
        at_anchor = true;
      } else if (!pinned[variable] &&
                 count_of(pins) + count_of(added) < 2 * saddle_->constraints.size()) {
        added.push_back(variable);
      }
    }
  };
  pin(trial.failed.empty() ? trial.accuracy.soft_pivots : trial.failed);
  // A pivot that rounding has left just above zero breaks a multiplier's instead. A shift shows it.
  if (added.empty() && !trial.failed.empty() && !extended_)
    pin(attempt(model, singular_shift, nullptr).accuracy.soft_pivots);
  pins.insert(pins.end(), added.begin(), added.end());
  if (added.empty() && (!at_anchor || anchors_last_)) return false;
  anchors_last_ |= at_anchor;
  matrix_ = to_shared(saddle_->matrix(*model.information));
  analyse(model);
  return true;
}

// What double precision can settle: that J is indefinite, or that more digits cannot save it.
void DefiniteFactor::refuse_if_plain(const ModelData& model, const Trial& trial) {
  if (!trial.failed.empty() && !has_given_factors(model)) {
    if (saddle_)
      check_positive_diagonal(Vector(matrix_->diagonal()).head(model.node_count()),
                              *model.information);
    if (const Trial shifted = attempt(model, singular_shift, nullptr); !shifted.failed.empty()) {
      const int node = node_of(shifted.failed[0]);
      throw NotPositiveDefinite(
          text("J is not positive definite: it is indefinite, with a negative pivot at ",
               node_name(node)),
          node);
    }
  }
  if (saddle_ || 16 * rounding_unit * trial.accuracy.largest_variance < 1) return;
  if (!has_more_digits_than_j(model)) {
    if (4 * rounding_unit * trial.accuracy.largest_variance >= 1) refuse(model, trial);
  } else if (const std::optional<Vector> level = free_level(model)) {
    refuse(model, {{}, {.mode = *level}});
  }
}

// A result that is of some use is kept where the better one does not fit.
bool DefiniteFactor::should_extend(const ModelData& model, const Trial& trial) const {
  if (error_tolerance_ == HUGE_VAL || (model.factors && !model.factors->is_given)) return false;
  const double freed = cholesky_->holds_factor() ? cholesky_->panel_bytes() : 0;
  return !(trial.accuracy.error < 0.5) ||
         !memory_shortage(exact_job, cholesky_->least_bytes(true) + query_bytes(true) - freed,
                          cholesky_->list_bytes() + freed);
}

bool DefiniteFactor::is_singular(const ModelData& model, const Trial& trial) const {
  double least_eigenvalue = 16 * rounding_unit;
  if (extended_)
    least_eigenvalue = has_more_digits_than_j(model) ? 16 * extended_epsilon : 4 * rounding_unit;
  return !(least_eigenvalue * trial.accuracy.largest_variance < 1);
}

// After a failed pivot, the free direction comes from a factor with a slightly larger diagonal.
void DefiniteFactor::refuse(const ModelData& model, Trial trial) {
  Vector& mode = trial.accuracy.mode;
  if (mode.size() == 0)
    mode = attempt(model, extended_ ? singular_shift * singular_shift : singular_shift, nullptr)
               .accuracy.mode;
  if (!mode.allFinite()) mode = {};
  Index node = trial.failed.empty() ? 0 : node_of(trial.failed[0]);
  if (mode.size() > 0 && (trial.failed.empty() || saddle_)) mode.cwiseAbs().maxCoeff(&node);
  refuse_singular(static_cast<int>(node), mode, saddle_.has_value());
}

int DefiniteFactor::node_of(int variable) const {
  if (!saddle_ || variable < saddle_->node_count()) return variable;
  return saddle_->pins[variable - (variable < saddle_->first_anchor() ? saddle_->node_count()
                                                                      : saddle_->first_anchor())];
}

}  // namespace dualfield::gaussian
