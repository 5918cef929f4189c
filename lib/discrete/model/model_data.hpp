#pragma once

#include "discrete/model/names.hpp"
#include "discrete/model/sparse_factor.hpp"
#include "dualfield/discrete/result.hpp"
#include "support/exact_sum.hpp"

namespace dualfield::discrete {

/// Where a table came from: the number of the user's factor, or ~v for evidence on variable v.
using Origin = int;

struct ModelData {
  FactorGraph factors;  ///< Evidence is among them, as factors that forbid the other labels.
  Assignment evidence;  ///< -1 where there is none.
  std::optional<Lattice> lattice{};
  ExactSum constants{};  ///< The finite factors on no variable, which may cancel.
  std::vector<SparseFactor> sparse{};

  int added_factors = 0;
  std::vector<Origin>
      origins{};  ///< Of `factors`, of `sparse`, and of a constant that forbids all.
  std::vector<Origin> sparse_origins{};
  Origin forbidding_constant = 0;

  std::shared_ptr<const Names> names = std::make_shared<const Names>();

  [[nodiscard]] double log_value(const Assignment& assignment) const;

  /// For a message: the name, or else the number.
  [[nodiscard]] std::string variable_name(int variable) const;
  [[nodiscard]] std::string label_name(int variable, int label) const;

  static const ModelData& of(const DiscreteModel& model) { return *model.data_; }
  static void give_names(DiscreteModel& model, std::shared_ptr<const Names> given) {
    model.data_->names = std::move(given);
  }
};

/// A model as the solvers take it, with tables in place of its sparse factors. Their auxiliary
/// variables come after the model's own. The model must outlive this.
class PlainModel {
 public:
  explicit PlainModel(const ModelData& model);

  [[nodiscard]] const FactorGraph& factors() const { return tables_ ? *tables_ : model_->factors; }
  [[nodiscard]] const std::vector<Origin>& origins() const {
    return tables_ ? origins_ : model_->origins;
  }

  /// A result for factors() as one for the model.
  [[nodiscard]] MapResult without_auxiliaries(MapResult result) const;

 private:
  const ModelData* model_;
  std::optional<FactorGraph> tables_;  // Empty if there is no sparse factor.
  std::vector<Origin> origins_;
};

}  // namespace dualfield::discrete
