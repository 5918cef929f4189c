#include "spatial/fit/dense_model.hpp"

#include "linalg/dense/blas.hpp"
#include "linalg/dense/decompositions.hpp"
#include "support/memory_budget.hpp"
#include "support/messages.hpp"
#include "support/parallel.hpp"

namespace dualfield::spatial {
namespace {

constexpr Index sites_per_block = 256;
constexpr int draws_per_batch = 16;

linalg::Blas::In input(const Matrix& matrix) {
  return {matrix.data(), static_cast<int>(matrix.rows())};
}
linalg::Blas::Out output(Matrix& matrix) {
  return {matrix.data(), static_cast<int>(matrix.rows())};
}

// op(A) B.
Matrix times(char op, const Matrix& a, const Matrix& b) {
  Matrix negated = Matrix::Zero(op == 'T' ? a.cols() : a.rows(), b.cols());
  if (negated.size() > 0)
    linalg::Blas().subtract_product(op, 'N', static_cast<int>(negated.rows()),
                                    static_cast<int>(b.cols()), static_cast<int>(b.rows()),
                                    input(a), input(b), output(negated));
  return -negated;
}

// Overwrites the lower triangle with L, and returns log det L L'.
double factor_in_place(Matrix& matrix) {
  const auto size = static_cast<int>(matrix.rows());
  if (const int pivots = linalg::Blas().factor(size, output(matrix));
      pivots < size || !matrix.diagonal().allFinite())
    throw NotPositiveDefinite(
        text("the covariances of the observations have only ", pivots, " positive pivots"));
  return 2 * matrix.diagonal().array().log().sum();
}

}  // namespace

// Kriging at the cells and the points, a block at a time. A sample is a draw of the prior, less the
// kriging of that draw's own observations.
class DenseModel::Predictor {
 public:
  Predictor(const DenseModel& model, const MaternCovariance& covariance, int samples,
            std::uint64_t seed)
      : model_(&model),
        covariance_(&covariance),
        observed_(covariance.scaled(model.places_)),
        seed_(seed) {
    Matrix simulated(observed_.cols(), samples);
    const double resolution = covariance.scaled(Position{0, 1, 1}).norm() / 2;
    const Vector noise_sd = model.noise_variances(model.parameters_).cwiseSqrt();
    RandomStream random = random_stream(seed);
    for (int first = 0; first < samples; first += draws_per_batch) {
      const int count = std::min(draws_per_batch, samples - first);
      simulated.middleCols(first, count) =
          batches_.emplace_back(covariance, resolution, count, random).at(observed_, random);
    }
    for (auto draw : simulated.colwise())
      draw += noise_sd.unaryExpr([&](double sd) { return sd * random.normal(); });
    std::tie(drawn_coefficients_, drawn_weights_) = model.kriging_weights(simulated);
  }

  // From row `first` of the maps. Sites that are cells get samples too.
  void predict(const Sites& sites, Index first, Maps& maps) const {
    const DenseModel& model = *model_;
    std::vector<Position> places = sites.positions;
    for (Position& place : places) place = model.embedding_(place);
    const Eigen::Matrix3Xd targets = covariance_->scaled(places);
    Matrix between(observed_.cols(), sites.size());
    for (Index site = 0; site < between.cols(); ++site) {
      for (Index row = 0; row < between.rows(); ++row)
        between(row, site) = (*covariance_)(observed_.col(row), targets.col(site));
    }
    const Matrix design = model.regressors_.at(sites);
    maps.mean.segment(first, sites.size()) =
        design * Vector(model.regressors_.coefficients() + model.scale_ * model.coefficients_) +
        model.scale_ * times('T', between, model.weights_);
    if (first < maps.deviations.rows()) {
      auto deviations = maps.deviations.middleRows(first, sites.size());
      RandomStream random = random_stream(seed_, 1 + first);
      for (Index column = 0; const MaternWaves& batch : batches_) {
        const Matrix draws = batch.at(targets, random);
        deviations.middleCols(std::exchange(column, column + draws.cols()), draws.cols()) = draws;
      }
      deviations = model.scale_ * (deviations - times('T', between, drawn_weights_) -
                                   times('N', design, drawn_coefficients_));
    }
    const Matrix whitened = model.divided('N', std::move(between));
    const Matrix unexplained = design - times('T', whitened, model.whitened_design_);
    const Vector variances = covariance_->variance() -
                             whitened.colwise().squaredNorm().transpose().array() +
                             times('N', unexplained, model.trend_covariance_)
                                 .cwiseProduct(unexplained)
                                 .rowwise()
                                 .sum()
                                 .array();
    maps.sd.segment(first, sites.size()) = model.scale_ * variances.cwiseMax(0).cwiseSqrt();
  }

 private:
  const DenseModel* model_;
  const MaternCovariance* covariance_;
  Eigen::Matrix3Xd observed_;
  std::uint64_t seed_;
  std::vector<MaternWaves> batches_;
  Matrix drawn_coefficients_;
  Matrix drawn_weights_;
};

DenseModel::DenseModel(const Survey& survey, const Structure& structure, double scale,
                       double sample_bytes)
    : survey_(&survey),
      scale_(scale),
      regressors_(survey, structure.linear_trend),
      embedding_(survey.frame, survey.positions),
      design_(regressors_.at(survey)),
      values_((survey.values - regressors_.trend_at(survey)) / scale) {
  check_fits("kriging",
             8.0 * survey.size() * (4.0 * survey.size() + sites_per_block * thread_count()) +
                 64.0 * survey.mapped_cells() + sample_bytes);
  for (const Position& position : survey.positions) places_.push_back(embedding_(position));
}

Vector DenseModel::noise_variances(const Parameters& parameters) const {
  return survey_->error_variances.array() / scale_ / scale_ +
         std::exp(2 * parameters[Slot::log_noise_sd]);
}

Matrix DenseModel::data_covariance(const Parameters& parameters,
                                   const MaternCovariance& covariance) const {
  const Eigen::Matrix3Xd places = covariance.scaled(places_);
  Matrix lower = Matrix::Zero(places.cols(), places.cols());
  parallel_blocks(lower.cols(), 64, [&](Index first, Index last, int /*worker*/) {
    for (Index column = first; column < last; ++column) {
      for (Index row = column; row < lower.rows(); ++row)
        lower(row, column) = covariance(places.col(row), places.col(column));
    }
  });
  lower.diagonal() += noise_variances(parameters);
  return lower;
}

Matrix DenseModel::divided(char op, Matrix columns) const {
  if (columns.size() > 0)
    linalg::Blas().divide_by_triangle('L', op, static_cast<int>(columns.rows()),
                                      static_cast<int>(columns.cols()), input(factor_),
                                      output(columns));
  return columns;
}

std::pair<Matrix, Matrix> DenseModel::kriging_weights(const Matrix& columns) const {
  const Matrix whitened = divided('N', columns);
  Matrix coefficients = times('N', trend_covariance_, times('T', whitened_design_, whitened));
  Matrix weights = divided('T', whitened - times('N', whitened_design_, coefficients));
  return {std::move(coefficients), std::move(weights)};
}

double DenseModel::move_to(const Parameters& parameters) {
  parameters_ = parameters;
  const MaternCovariance& covariance =
      covariance_.emplace(MaternCovariance(parameters, covariance_ ? &*covariance_ : nullptr));
  factor_ = data_covariance(parameters, covariance);
  const double of_data = factor_in_place(factor_);
  whitened_design_ = divided('N', design_);
  Matrix trend_information = times('T', whitened_design_, whitened_design_);
  trend_covariance_ = linalg::definite_inverse(trend_information);
  const double of_trend = factor_in_place(trend_information);
  std::tie(coefficients_, weights_) = kriging_weights(values_);
  return (of_data + of_trend - regressors_.log_determinant() + misfit()) / 2 +
         likelihood_constant(degrees_of_freedom(), scale_);
}

// P = V^-1 - V^-1 X (X' V^-1 X)^-1 X' V^-1.
Matrix DenseModel::precision() const {
  Matrix inverse = factor_;
  const auto size = static_cast<int>(inverse.rows());
  const Matrix spread = divided('T', whitened_design_);
  const Matrix weighted = times('N', spread, trend_covariance_);
  const linalg::Blas blas;
  blas.invert_triangle(size, output(inverse));
  blas.square_triangle(size, output(inverse));
  blas.subtract_product('N', 'T', size, size, static_cast<int>(spread.cols()), input(weighted),
                        input(spread), output(inverse));
  inverse.triangularView<Eigen::StrictlyUpper>().setZero();
  return inverse;
}

// With w_i = dV_i P y, the gradient is (tr(P dV_i) - w_i' P y) / 2 and the information w_i' P w_j
// / 2. V is smooth, so a difference gives dV_i to five digits.
void DenseModel::add_derivatives(const std::vector<int>& slots, Evaluation& sum) const {
  constexpr double step = 1e-5;
  const Matrix lower = precision();
  const MaternCovariance here(parameters_, covariance_ ? &*covariance_ : nullptr);
  const Matrix base = data_covariance(parameters_, here);
  Matrix working(values_.size(), std::ssize(slots));
  for (int index = 0; index < count_of(slots); ++index) {
    const Parameters moved = parameters_ + step * Parameters::Unit(slots[index]);
    Matrix slope = data_covariance(moved, MaternCovariance(moved, &here));
    slope = (slope - base) / step;
    slope.diagonal() /= 2;  // The triangle and its transpose now sum to dV_i.
    working.col(index) = times('N', slope, weights_) + times('T', slope, weights_);
    sum.gradient[index] += slope.cwiseProduct(lower).sum() - working.col(index).dot(weights_) / 2;
  }
  const Matrix information = times('T', working, kriging_weights(working).second);
  sum.information += (information + information.transpose()) / 4;
}

DataPrecision DenseModel::data_precision() const {
  const Eigen::ArrayXd diagonal = precision().diagonal();
  const Eigen::ArrayXd rounding = 1e-11 / factor_.diagonal().array().square();
  return {weights_, (diagonal > rounding).select(diagonal, 0), [this](Index observation) -> Vector {
            return kriging_weights(Vector::Unit(values_.size(), observation)).second;
          }};
}

Maps DenseModel::maps_at(const Parameters& parameters, int samples, std::uint64_t seed) {
  Maps maps;
  maps.log_likelihood = -move_to(parameters);
  const Index cells = survey_->mapped_cells();
  const Sites& points = survey_->points;
  Stage stage("kriging", static_cast<double>(cells + points.size()));
  maps.mean.resize(cells + points.size());
  maps.sd.resize(maps.mean.size());
  maps.deviations.resize(cells, samples);
  const MaternCovariance covariance(parameters, covariance_ ? &*covariance_ : nullptr);
  const Predictor predictor(*this, covariance, samples, seed);
  parallel_blocks(cells, sites_per_block, [&](Index first, Index last, int /*worker*/) {
    Sites block;
    for (Index cell = first; cell < last; ++cell)
      block.positions.push_back(centre_of(static_cast<int>(cell), survey_->frame.cells));
    predictor.predict(block, first, maps);
    stage.advance(block.size());
  });
  parallel_blocks(points.size(), sites_per_block, [&](Index first, Index last, int /*worker*/) {
    std::vector<int> block = first_indices(static_cast<int>(last - first));
    for (int& index : block) index += static_cast<int>(first);
    predictor.predict(points.chosen(block), cells + first, maps);
  });
  maps.effects = regressors_.coefficients() + scale_ * coefficients_;
  maps.effect_sd = scale_ * trend_covariance_.diagonal().cwiseSqrt();
  return maps;
}

}  // namespace dualfield::spatial
