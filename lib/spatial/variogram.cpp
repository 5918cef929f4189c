#include "spatial/variogram.hpp"

#include "linalg/dense/decompositions.hpp"
#include "spatial/data/quantile.hpp"
#include "spatial/prior/matern.hpp"
#include "support/index_lists.hpp"

namespace dualfield::spatial {
namespace {

constexpr int most_observations = 700;
constexpr int bin_count = 15;

std::vector<int> random_choice(int count) {
  std::vector<int> indices = first_indices(count);
  auto random = probe_draws();
  const int chosen = std::min(count, most_observations);
  for (int index = 0; index < chosen; ++index)
    std::swap(indices[index], indices[index + random.below(count - index)]);
  indices.resize(chosen);
  return indices;
}

std::vector<MaternCovariance> fields_of(const Plan& fitted) {
  std::vector<MaternCovariance> fields;
  if (fitted.structure.prior != Prior::matern) return fields;
  fields.reserve(2);
  fields.emplace_back(fitted.start);
  if (!fitted.structure.long_field) return fields;
  Parameters isotropic = Parameters::Zero();
  isotropic[Slot::log_sd] = fitted.start[Slot::log_long_sd];
  isotropic[Slot::log_range] = fitted.start[Slot::log_long_range];
  isotropic[Slot::log_smoothness] = fitted.start[Slot::log_smoothness];
  fields.emplace_back(isotropic, fields.data());
  return fields;
}

// With the noise. NaN for a prior that has no covariances.
Matrix covariances_at(const std::vector<Position>& places, const Vector& error_variances,
                      const Plan& fitted) {
  const std::vector<MaternCovariance> fields = fields_of(fitted);
  Matrix sum = Matrix::Constant(std::ssize(places), std::ssize(places), fields.empty() ? NAN : 0);
  for (const MaternCovariance& field : fields) {
    const Eigen::Matrix3Xd scaled = field.scaled(places);
    for (Index one = 0; one < sum.cols(); ++one) {
      for (Index other = one; other < sum.rows(); ++other)
        sum(one, other) = sum(other, one) += field(scaled.col(one), scaled.col(other));
    }
  }
  sum.diagonal().array() +=
      error_variances.array() + std::exp(2 * fitted.start[Slot::log_noise_sd]);
  return sum;
}

}  // namespace

// Taking off a trend lowers the variogram at long distances, so the model's covariances lose the
// same directions.
std::vector<VariogramBin> variogram_of(const Survey& survey, const Regressors& regressors,
                                       const Plan& fitted, double scale) {
  const std::vector<int> chosen = random_choice(survey.size());
  Sites sites = survey.chosen(chosen);
  const Matrix trend =
      linalg::orthonormal_columns(regressors.at(sites), std::min(regressors.count(), sites.size()));
  Vector residuals = survey.values(chosen) - regressors.trend_at(sites);
  std::vector<Position>& places = sites.positions;
  std::ranges::transform(places, places.begin(), Embedding(survey.frame, survey.positions));
  Matrix covariances =
      covariances_at(places, survey.error_variances(chosen) / scale / scale, fitted);
  for (const Vector direction : trend.colwise()) {
    residuals -= direction.dot(residuals) * direction;
    Vector image = covariances * direction;
    image -= direction.dot(image) / 2 * direction;
    for (Index column = 0; column < covariances.cols(); ++column)
      covariances.col(column) -= image[column] * direction + direction[column] * image;
  }
  const auto apart = [&](int one, int other) {
    return (Eigen::Vector3d(places[one].data()) - Eigen::Vector3d(places[other].data())).norm();
  };
  std::vector<double> distances{0};
  for (int index = 1; index < sites.size(); ++index) distances.push_back(apart(index - 1, index));
  const double reach = quantile(distances, 0.5);

  std::vector<VariogramBin> bins(bin_count);
  for (int one = 0; one < sites.size(); ++one) {
    for (int other = 0; other < one; ++other) {
      const double distance = apart(one, other);
      if (!(distance < reach)) continue;
      VariogramBin& bin =
          bins[std::min(bin_count - 1, static_cast<int>(bin_count * distance / reach))];
      ++bin.pairs;
      bin.distance += distance * survey.frame.unit;
      bin.empirical += std::pow(residuals[one] - residuals[other], 2) / 2;
      bin.modelled +=
          scale * scale *
          ((covariances(one, one) + covariances(other, other)) / 2 - covariances(other, one));
    }
  }
  std::erase_if(bins, [](const VariogramBin& bin) { return bin.pairs == 0; });
  for (VariogramBin& bin : bins) {
    for (double* const sum : {&bin.distance, &bin.empirical, &bin.modelled})
      *sum /= static_cast<double>(bin.pairs);
  }
  return bins;
}

}  // namespace dualfield::spatial
