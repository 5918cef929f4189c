#include "spatial/fit/tiled_posterior.hpp"

#include <Eigen/Cholesky>
#include <cmath>

#include "dualfield/gaussian/tiled.hpp"
#include "gaussian/model/model_data.hpp"

namespace dualfield::spatial {
namespace {

constexpr double solve_tolerance = 1e-10;

// Adds each column of a matrix, times its weight, as a factor.
template <class Weight>
void add_columns(const SparseMatrix& matrix, Weight weight, gaussian::FactorRows& rows,
                 Vector& diagonal) {
  std::vector<int> scope;
  std::vector<double> values;
  for (int column = 0; column < matrix.cols(); ++column) {
    scope.clear();
    values.clear();
    for (SparseMatrix::InnerIterator entry(matrix, column); entry; ++entry) {
      scope.push_back(entry.index());
      values.push_back(weight(column) * entry.value());
    }
    if (scope.size() == 1) diagonal[scope[0]] += values[0] * values[0];
    if (scope.size() > 1) rows.add(scope, values);
  }
}

// Two sides are (c + r L) L, which is r L^2 and c times the squared differences along edges.
void add_prior(const Mesh& mesh, const Sides& sides, gaussian::FactorRows& rows, Vector& diagonal) {
  const SparseMatrix matrix = mesh.matrix(Stencil::axes, sides.back());
  const double bending = sides.front().segment<3>(1).sum() / sides.back().segment<3>(1).sum();
  if (sides.size() == 1 || bending > 0) {
    const double weight = sides.size() == 1 ? 1 : std::sqrt(bending);
    add_columns(
        matrix, [&](int /*node*/) { return weight; }, rows, diagonal);
  }
  for (int node = 0; sides.size() == 2 && node < matrix.cols(); ++node) {
    for (SparseMatrix::InnerIterator entry(matrix, node); entry && entry.index() < node; ++entry) {
      const double weight = std::sqrt(-sides.front()[0] * entry.value());
      rows.add(std::array{entry.index(), node}, std::array{weight, -weight});
    }
  }
}

class TiledFill {
 public:
  TiledFill(const Survey& survey, const Plan& plan, double scale)
      : mesh_(Mesh::of_cells(survey.frame.cells, false)),
        sides_(short_field_sides(plan.structure.prior, survey.frame, plan.start)),
        observed_(mesh_.interpolation(survey.positions)),
        precisions_((survey.error_variances.array() / scale / scale +
                     std::exp(2 * plan.start[Slot::log_noise_sd]))
                        .inverse()) {}

  [[nodiscard]] const Mesh& mesh() const { return mesh_; }

  [[nodiscard]] GaussianModel model() const {
    gaussian::FactorRows rows{{mesh_.node_count(), {}}, {}};
    Vector diagonal = Vector::Zero(mesh_.node_count());
    add_prior(mesh_, sides_, rows, diagonal);
    add_columns(
        observed_, [&](int index) { return std::sqrt(precisions_[index]); }, rows, diagonal);
    gaussian::ModelData data = gaussian::ModelData::from_rows(std::move(rows), std::move(diagonal));
    data.lattice = mesh_.lattice();
    return std::move(data).model();
  }

  [[nodiscard]] Matrix prior_times(const Matrix& fields) const {
    const Matrix once = mesh_.matrix(Stencil::axes, sides_.back()) * fields;
    return mesh_.matrix(Stencil::axes, sides_.front()) * once;
  }

  // The posterior mean of the field alone, for each column of data. Starting at the data keeps
  // their large precisions out of the residual, where they would hide the error in the gaps.
  Matrix smooth(const Matrix& data, TiledSolver& solver, bool& converged) const {
    const Vector totals = observed_ * precisions_;
    const Vector shares = (totals.array() > 0).select(totals.cwiseInverse(), 0);
    Matrix fields = shares.asDiagonal() * (observed_ * (precisions_.asDiagonal() * data));
    const Matrix residuals = observed_ * weighted_misfit(data, fields) - prior_times(fields);
    for (int column = 0; column < data.cols(); ++column) {
      const MeanResult step = solver.solve_mean(residuals.col(column));
      fields.col(column) += step.mean;
      converged &= step.converged;
    }
    return fields;
  }

  // D'V^-1 D, as the energy of the smoothed fields. Their errors only enter it squared.
  [[nodiscard]] Matrix products(const Matrix& data, const Matrix& fields) const {
    return (data - observed_.transpose() * fields).transpose() * weighted_misfit(data, fields) +
           fields.transpose() * prior_times(fields);
  }

  [[nodiscard]] Matrix at_observations(const Matrix& fields) const {
    return observed_.transpose() * fields;
  }

 private:
  [[nodiscard]] Matrix weighted_misfit(const Matrix& data, const Matrix& fields) const {
    return precisions_.asDiagonal() * (data - at_observations(fields));
  }

  Mesh mesh_;
  Sides sides_;
  SparseMatrix observed_;
  Vector precisions_;
};

}  // namespace

// Universal kriging. With S(d) the smoothing of data d, and R = X - S(X), the mean is S(y) + R b
// and the variance gains R cov(b) R', where b is the generalized least-squares estimate.
TiledPosterior posterior_on_tiles(const Survey& survey, const Plan& plan, double scale,
                                  const FillOptions& options) {
  const TiledFill field(survey, plan, scale);
  const Regressors regressors(survey, plan.structure.linear_trend);
  const int count = regressors.count() - (plan.structure.prior == Prior::matern ? 0 : 1);
  const Matrix at_cells = regressors.at(field.mesh().positions());
  const Vector trend = at_cells * regressors.coefficients();
  Matrix data(survey.size(), count + 1);
  data << field.at_observations(at_cells.rightCols(count)),
      (survey.values - field.at_observations(trend)) / scale;

  const GaussianModel model = field.model();
  const TiledOptions tiled{.variance_tolerance = options.variance_tolerance,
                           .tolerance = solve_tolerance,
                           .threads = options.threads,
                           .memory_limit = options.memory_limit};
  TiledSolver solver(model, tiled);
  bool converged = true;
  const Matrix smoothed = field.smooth(data, solver, converged);
  const GaussianResult bounds = solver.solve();

  const Matrix products = field.products(data, smoothed);
  const Matrix covariance =
      products.topLeftCorner(count, count).ldlt().solve(Matrix::Identity(count, count));
  const Vector coefficients = covariance * products.col(count).head(count);
  const Matrix rest = at_cells.rightCols(count) - smoothed.leftCols(count);
  Posterior posterior{
      trend + scale * (smoothed.col(count) + rest * coefficients),
      bounds.variance_upper + (rest * covariance).cwiseProduct(rest).rowwise().sum(),
      Matrix(trend.size(), 0), scale * coefficients + regressors.coefficients().tail(count),
      covariance.diagonal()};
  return {
      std::move(posterior), bounds.variance_gap,
      converged ? bounds.shortfall : "the mean and the trend's share of the sd did not converge"};
}

}  // namespace dualfield::spatial
