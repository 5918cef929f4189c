#include "discrete/model/model_data.hpp"

#include <algorithm>

#include "support/context.hpp"
#include "support/messages.hpp"

namespace dualfield::discrete {

double ModelData::log_value(const Assignment& assignment) const {
  std::vector<double> terms;
  terms.reserve(sparse.size());
  for (const SparseFactor& factor : sparse) terms.push_back(factor.value(assignment));
  const double value = factors.evaluate(assignment, terms);
  if (value < factors.least_value) return forbidden;
  return value;
}

std::string ModelData::variable_name(int variable) const {
  return names->all().empty() ? text(shown(variable)) : names->all()[variable].variable;
}

std::string ModelData::label_name(int variable, int label) const {
  return names->has_labels(variable) ? names->all()[variable].labels[label] : text(shown(label));
}

PlainModel::PlainModel(const ModelData& model) : model_(&model) {
  if (model.sparse.empty()) return;
  FactorGraph& tables = tables_.emplace(model.factors);
  origins_ = model.origins;
  for (int index = 0; index < count_of(model.sparse); ++index) {
    checkpoint(index);
    model.sparse[index].add_as_small_tables(tables);
    origins_.resize(tables.factor_count(), model.sparse_origins[index]);
  }
}

MapResult PlainModel::without_auxiliaries(MapResult result) const {
  if (!tables_) return result;
  const int count = model_->factors.variable_count();
  result.max_marginals.resize(count);
  result.partial.resize(count);
  result.persistent.resize(count);
  std::erase_if(result.ties, [&](Index variable) { return variable >= count; });
  if (result.log_value == forbidden) return result;
  // The solver may not have given the auxiliary variables their best labels.
  result.assignment.resize(count);
  if (const double value = model_->log_value(result.assignment); value > forbidden)
    result.log_value = value;
  result.upper_bound = std::max(result.upper_bound, result.log_value);
  if (result.upper_bound - result.log_value <= result.tolerance) result.status = MapStatus::optimal;
  return result;
}

}  // namespace dualfield::discrete
