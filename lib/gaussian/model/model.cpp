#include "dualfield/gaussian/model.hpp"

#include <cmath>

#include "dualfield/errors.hpp"
#include "gaussian/model/input_checks.hpp"
#include "gaussian/model/model_data.hpp"
#include "linalg/sparse_products.hpp"
#include "support/compressed.hpp"
#include "support/messages.hpp"
#include "support/random.hpp"

namespace dualfield {

using gaussian::ModelData;

GaussianModel::GaussianModel(ModelData data)
    : data_(std::make_shared<ModelData>(std::move(data))) {}

GaussianModel GaussianModel::from_information(const SparseMatrix& information) {
  auto checked = to_shared(gaussian::checked_information(information));
  return GaussianModel({std::move(checked), Vector::Zero(information.cols()), {}, {}});
}

GaussianModel GaussianModel::from_factors(const SparseMatrix& factors) {
  gaussian::check_finite(factors, "B");

  gaussian::FactorRows rows{{static_cast<int>(factors.cols()), {}}, {}};
  Vector diagonal = Vector::Zero(factors.cols());
  gaussian::add_factors(factors.transpose(), rows, diagonal);
  return GaussianModel(ModelData::from_rows(std::move(rows), std::move(diagonal)));
}

GaussianModel GaussianModel::with_potential(const VectorView& potential) const {
  gaussian::check_per_node(potential, node_count(), "h", data_->share);
  ModelData data = *data_;
  data.potential = potential;
  return GaussianModel(std::move(data));
}

GaussianModel GaussianModel::with_random_potential(std::uint64_t seed) const {
  std::mt19937_64 engine(seed);
  // A normal takes two draws, so each rank's block starts where it would in one process.
  if (node_count() > 0) engine.discard(2 * Index{data_->share.name(0)});
  RandomStream random(engine);
  Vector potential(node_count());
  for (double& entry : potential) entry = random.normal();
  return with_potential(potential);
}

GaussianModel GaussianModel::with_observations(const VectorView& values,
                                               const VectorView& precisions) const {
  const Share& share = data_->share;
  gaussian::check_per_node(precisions, node_count(), "the precisions", share);
  const Vector observed = [&]() -> Vector {
    gaussian::check_length(values, node_count(), "the observations", share);
    return (precisions.array() == 0).select(0.0, values);
  }();
  gaussian::check_per_node(observed, node_count(), "the observations", share);
  for (Index node = 0; node < node_count(); ++node) {
    if (precisions[node] >= 0) continue;
    throw InvalidInput(
        text("the precision at ", node_name(share.name(node)), " is negative: ", precisions[node]),
        share.name(node));
  }
  ModelData data = *data_;
  auto information = std::make_shared<SparseMatrix>(*data.information);
  information->diagonal() += precisions;
  data.potential += precisions.cwiseProduct(observed);
  gaussian::check_no_overflow(information->diagonal(), "J", share);
  gaussian::check_no_overflow(data.potential, "h", share);
  data.information = std::move(information);
  if (data.factors) data.factors->diagonal += precisions;
  return GaussianModel(std::move(data));
}

GaussianModel GaussianModel::with_observations(const SparseMatrix& design, const VectorView& values,
                                               const VectorView& precisions) const {
  gaussian::check_node_columns(design, node_count(), "the design matrix");
  if (values.size() != design.rows() || precisions.size() != design.rows()) {
    throw InvalidInput(text("the design matrix has ", design.rows(), " rows, but there are ",
                            values.size(), " values and ", precisions.size(), " precisions"));
  }
  const Vector observed = (precisions.array() == 0).select(0.0, values);
  for (Index row = 0; row < design.rows(); ++row) {
    if (std::isfinite(observed[row]) && std::isfinite(precisions[row]) && precisions[row] >= 0)
      continue;
    throw InvalidInput(text(row_name("observation", row), " has the value ", values[row],
                            " and the precision ", precisions[row],
                            "; both must be finite, and the precision 0 or more"));
  }
  const SparseMatrix columns = design.transpose();
  gaussian::Split split = data_->factors.value_or(
      gaussian::Split::of({{data_->node_count(), {}}, {}}, Vector::Zero(node_count())));
  gaussian::FactorRows rows = *split.rows;
  gaussian::add_factors(linalg::scaled_columns(columns, precisions.cwiseSqrt()), rows,
                        split.diagonal);
  split.rows = std::make_shared<gaussian::FactorRows>(std::move(rows));
  ModelData data = *data_;
  data.information = ModelData::from_split(split).information;
  if (data.factors) {
    data.factors = std::move(split);
  } else {
    data.information = to_shared(*data.information + *data_->information);
    gaussian::check_finite(*data.information, "J");
  }
  data.potential += linalg::transposed_product(design, precisions.cwiseProduct(observed));
  gaussian::check_no_overflow(data.potential, "h");
  return GaussianModel(std::move(data));
}

GaussianModel GaussianModel::with_constraints(const SparseMatrix& rows,
                                              const VectorView& values) const {
  gaussian::check_node_columns(rows, node_count(), "A", data_->share);
  if (values.size() != rows.rows())
    throw InvalidInput(text("A has ", rows.rows(), " rows, but e has ", values.size()));
  if (!data_->share.have_same(std::string(reinterpret_cast<const char*>(values.data()),
                                          sizeof(double) * values.size())))
    throw InvalidInput("the ranks have different values e for the constraints");
  if (rows.rows() == 0) return *this;
  const gaussian::LinearConstraints earlier =
      data_->constraints ? *data_->constraints
                         : gaussian::LinearConstraints{SparseMatrix(0, node_count()), {}};
  const Index first = earlier.values.size();
  SparseMatrix columns(node_count(), first + rows.rows());
  columns.leftCols(first) = earlier.rows.transpose();
  columns.rightCols(rows.rows()) = rows.transpose();
  columns.prune(0.0);
  Vector targets(columns.cols());
  targets << earlier.values, values;
  for (Index row = first; row < columns.cols(); ++row) {
    auto weights =
        columns.coeffs().segment(columns.outerIndexPtr()[row], columns.col(row).nonZeros());
    const double length =
        data_->share.norm(weights.size() == 0 ? 0 : weights.matrix().stableNorm());
    weights /= length;
    targets[row] /= length;
    if (std::isfinite(targets[row])) continue;
    throw InvalidInput(text(row_name("constraint", row - first), " has ",
                            length == 0 ? "only zeros in A" : "a value that is not finite"));
  }
  ModelData data = *data_;
  data.constraints = std::make_shared<gaussian::LinearConstraints>(
      gaussian::LinearConstraints{columns.transpose(), std::move(targets)});
  return GaussianModel(std::move(data));
}

GaussianModel GaussianModel::with_lattice(const Lattice& lattice) const {
  if (const Index total = data_->share.sum(node_count()); lattice.node_count() != total) {
    throw InvalidInput(text("the size of the lattice's shape is ", lattice.node_count(),
                            " nodes, but the model has ", total));
  }
  std::string shape;
  for (const Index extent : lattice.extents()) shape += text(extent, ' ');
  if (!data_->share.have_same(shape)) throw InvalidInput("the ranks have different lattices");
  ModelData data = *data_;
  data.lattice = lattice;
  return GaussianModel(std::move(data));
}

Index GaussianModel::node_count() const noexcept { return data_->node_count(); }
const std::optional<Lattice>& GaussianModel::lattice() const noexcept { return data_->lattice; }
const Vector& GaussianModel::potential() const noexcept { return data_->potential; }

std::optional<detail::CompressedColumns> GaussianModel::factor_columns() const {
  if (!data_->factors) return std::nullopt;
  return columns_of(gaussian::factor_columns(*data_->factors).transpose());
}

detail::CompressedColumns GaussianModel::constraint_columns() const {
  return columns_of(data_->constraints ? data_->constraints->rows : SparseMatrix(0, node_count()));
}

Vector GaussianModel::constraint_values() const {
  return data_->constraints ? data_->constraints->values : Vector();
}

SparseView GaussianModel::information() const {
  const SparseMatrix& matrix = *data_->information;
  return {matrix.rows(),          matrix.cols(),          matrix.nonZeros(),
          matrix.outerIndexPtr(), matrix.innerIndexPtr(), matrix.valuePtr()};
}

}  // namespace dualfield
