// Kronecker products and stacks of effects, and their designs.

#include "dualfield/gaussian/effects.hpp"
#include "gaussian/model/input_checks.hpp"
#include "gaussian/model/model_data.hpp"
#include "support/checks.hpp"
#include "support/compressed.hpp"

namespace dualfield {
namespace {

using gaussian::ModelData;

SparseMatrix kronecker(const SparseMatrix& outer, const SparseMatrix& inner) {
  check_entry_count(std::max({outer.rows() * inner.rows(), outer.cols() * inner.cols(),
                              outer.nonZeros() * inner.nonZeros()}));
  return sum_by_columns(
      outer.rows() * inner.rows(), outer.cols() * inner.cols(), [&](int column, auto add) {
        for_each_in_column(outer, column / inner.cols(), [&](int block, double a) {
          for_each_in_column(inner, column % inner.cols(),
                             [&](int row, double b) { add(block * inner.rows() + row, a * b); });
        });
      });
}

SparseMatrix identity_matrix(Index size) {
  return sum_by_columns(size, size, [](int column, auto add) { add(column, 1); });
}

// With a block for each effect.
template <class Block>
SparseMatrix block_diagonal(const std::vector<Effect>& effects, Block block_of) {
  std::vector<SparseMatrix> blocks(effects.size());
  std::vector<Index> first_row{0};
  std::vector<Index> first_column{0};
  for (int index = 0; index < count_of(effects); ++index) {
    SparseMatrix(block_of(effects[index].model)).swap(blocks[index]);
    first_row.push_back(first_row.back() + blocks[index].rows());
    first_column.push_back(first_column.back() + blocks[index].cols());
  }
  check_entry_count(std::max(first_row.back(), first_column.back()));
  return sum_by_columns(first_row.back(), first_column.back(), [&](int column, auto add) {
    const Index index = std::ranges::upper_bound(first_column, column) - first_column.begin() - 1;
    for_each_in_column(blocks[index], column - first_column[index],
                       [&](int row, double entry) { add(first_row[index] + row, entry); });
  });
}

SparseMatrix columns_of_factors(const GaussianModel& model) {
  return gaussian::factor_columns(ModelData::of(model).factors.value());
}

// The model with B' as given, which keeps only the digits that its parts had.
GaussianModel from_factor_columns(const SparseMatrix& columns, const std::vector<Effect>& parts) {
  gaussian::FactorRows rows{{static_cast<int>(columns.rows()), {}}, {}};
  Vector diagonal = Vector::Zero(columns.rows());
  gaussian::add_factors(columns, rows, diagonal);
  gaussian::Split split = gaussian::Split::of(std::move(rows), std::move(diagonal));
  split.is_given = std::ranges::all_of(
      parts, [](const Effect& part) { return ModelData::of(part.model).factors->is_given; });
  return ModelData::from_split(std::move(split)).model();
}

bool all_have_factors(const std::vector<Effect>& effects) {
  return std::ranges::all_of(effects, [](const Effect& effect) {
    return ModelData::of(effect.model).factors.has_value();
  });
}

std::vector<int> checked_values(const Effect& effect, const std::string& name) {
  return distinct_nodes(effect.value_nodes, effect.model.node_count(), [&] { return name; });
}

}  // namespace

Effect kronecker_product(const Effect& outer, const Effect& inner) {
  const std::vector<Effect> parts{outer, inner};
  for (const Effect& part : parts) {
    checked_values(part, "an effect of the product");
    if (part.model.potential().isZero(0) && part.model.constraint_values().isZero(0)) continue;
    throw InvalidInput("a Kronecker product takes priors of mean zero: h and e must be 0");
  }
  GaussianModel model =
      all_have_factors(parts)
          ? from_factor_columns(
                kronecker(columns_of_factors(outer.model), columns_of_factors(inner.model)), parts)
          : GaussianModel::from_information(kronecker(*ModelData::of(outer.model).information,
                                                      *ModelData::of(inner.model).information));
  const Index stride = inner.model.node_count();
  for (const SparseMatrix& rows :
       {kronecker(outer.model.constraint_rows(), identity_matrix(stride)),
        kronecker(identity_matrix(outer.model.node_count()), inner.model.constraint_rows())}) {
    model = model.with_constraints(rows, Vector::Zero(rows.rows()));
  }
  std::vector<Index> nodes;
  for (const Index block : outer.value_nodes) {
    for (const Index node : inner.value_nodes) nodes.push_back(block * stride + node);
  }
  return {model, std::move(nodes)};
}

detail::CompressedColumns detail::indicator_columns(const std::vector<Index>& levels, Index count) {
  if (count < 0)
    throw InvalidInput(text("the number of levels is ", count, "; it must be 0 or more"));
  check_entry_count(std::max(count, std::ssize(levels)));
  const SparseMatrix columns = sum_by_columns(count, std::ssize(levels), [&](int row, auto add) {
    if (levels[row] < -1 || levels[row] >= count) {
      throw InvalidInput(text(row_name("observation", row), " has the level ", shown(levels[row]),
                              ", but the ", count, " levels are counted from ", shown(0)));
    }
    if (levels[row] >= 0) add(levels[row], 1);
  });
  return columns_of(columns.transpose());
}

detail::CompressedColumns detail::kronecker_design_columns(const SparseMatrix& outer,
                                                           const SparseMatrix& inner) {
  if (outer.rows() != inner.rows())
    throw InvalidInput(
        text("one design has ", outer.rows(), " rows, and the other ", inner.rows()));
  check_entry_count(outer.cols() * inner.cols());
  const SparseMatrix left = outer.transpose();
  const SparseMatrix right = inner.transpose();
  const SparseMatrix columns =
      sum_by_columns(outer.cols() * inner.cols(), outer.rows(), [&](int row, auto add) {
        for_each_in_column(left, row, [&](int block, double a) {
          for_each_in_column(
              right, row, [&](int value, double b) { add(block * inner.cols() + value, a * b); });
        });
      });
  return columns_of(columns.transpose());
}

EffectStack& EffectStack::add(const std::string& name, const Effect& effect,
                              const SparseMatrix& design) {
  const std::string subject = "the effect '" + name + "'";
  if (std::ranges::count(names_, name) > 0) throw InvalidInput(subject + " is added twice");
  if (design.cols() != effect.size())
    throw InvalidInput(text(subject, " has ", effect.size(), " values, but its design has ",
                            design.cols(), " columns"));
  if (!names_.empty() && design.rows() != design_.rows) {
    throw InvalidInput(text("the design of ", subject, " has ", design.rows(),
                            " rows, but the earlier ones have ", design_.rows));
  }
  gaussian::check_finite(design, "the design of " + subject);
  std::vector<int> value_at(effect.model.node_count(), -1);
  for (int value = 0; const int node : checked_values(effect, subject)) value_at[node] = value++;

  const SparseMatrix earlier = this->design();
  detail::CompressedColumns widened = columns_of(
      sum_by_columns(design.rows(), earlier.cols() + count_of(value_at), [&](int node, auto put) {
        if (node < earlier.cols()) return for_each_in_column(earlier, node, put);
        if (const int value = value_at[node - earlier.cols()]; value >= 0)
          for_each_in_column(design, value, put);
      }));
  effects_.push_back(effect);
  for (Index& node : effects_.back().value_nodes) node += earlier.cols();
  names_.push_back(name);
  design_ = std::move(widened);
  return *this;
}

GaussianModel EffectStack::prior() const {
  const GaussianModel joint =
      all_have_factors(effects_)
          ? from_factor_columns(block_diagonal(effects_, columns_of_factors), effects_)
          : GaussianModel::from_information(block_diagonal(
                effects_,
                [](const GaussianModel& model) { return *ModelData::of(model).information; }));
  const SparseMatrix rows =
      block_diagonal(effects_, [](const GaussianModel& model) { return model.constraint_rows(); });
  std::vector<double> potential;
  std::vector<double> values;
  for (const Effect& effect : effects_) {
    std::ranges::copy(effect.model.potential(), std::back_inserter(potential));
    std::ranges::copy(effect.model.constraint_values(), std::back_inserter(values));
  }
  return joint.with_potential(Eigen::Map<const Vector>(potential.data(), std::ssize(potential)))
      .with_constraints(rows, Eigen::Map<const Vector>(values.data(), std::ssize(values)));
}

GaussianModel EffectStack::posterior(const VectorView& values, double noise_sd) const {
  check_positive(noise_sd, "the noise sd");
  return posterior(values, Vector::Constant(values.size(), noise_sd));
}

GaussianModel EffectStack::posterior(const VectorView& values, const VectorView& noise_sds) const {
  if (noise_sds.size() != values.size())
    throw InvalidInput(
        text("there are ", values.size(), " values, but ", noise_sds.size(), " noise sds"));
  Vector precisions = Vector::Zero(values.size());
  for (Index row = 0; row < values.size(); ++row) {
    if (std::isnan(values[row])) continue;
    if (!(noise_sds[row] > 0 && std::isfinite(noise_sds[row])))
      check_positive(noise_sds[row], text("the noise sd of ", row_name("observation", row)));
    precisions[row] = 1 / noise_sds[row] / noise_sds[row];
  }
  return prior().with_observations(design(), values, precisions);
}

const std::vector<Index>& EffectStack::nodes(std::string_view name) const {
  const auto found = std::ranges::find(names_, name);
  if (found != names_.end()) return effects_[found - names_.begin()].value_nodes;
  std::string known;
  for (const std::string& other : names_) known += " '" + other + "'";
  throw InvalidInput(
      text("no effect is named '", name, "'; the stack has", known.empty() ? " none" : known));
}

EffectResult EffectStack::slice(std::string_view name, const GaussianResult& result) const {
  const std::vector<Index>& at = nodes(name);
  for (const Vector* part : {&result.mean, &result.variance_lower, &result.variance_upper}) {
    gaussian::check_length(*part, std::ssize(design_.starts) - 1, "the result");
  }
  return {result.mean(at), result.variance_lower(at), result.variance_upper(at)};
}

}  // namespace dualfield
