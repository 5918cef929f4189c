#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "dualfield/export.hpp"
#include "dualfield/graph/lattice.hpp"
#include "dualfield/matrices.hpp"

namespace dualfield {

namespace discrete {
struct ModelData;
}

/// One label for each variable, counted from 0.
using Assignment = std::vector<int>;

struct VariableNames {
  std::string variable;
  std::vector<std::string> labels{};  ///< One for each label, or none if they go by their numbers.
};

/// A distribution over discrete variables: p(x) is proportional to exp(f(x)), and f is a sum of
/// factors. Values are natural logarithms, and minus infinity forbids a combination of labels.
///
/// Every call throws InvalidInput for an argument that is mis-sized or out of range, and then
/// leaves the model as it was. A value must be minus infinity, or at most 1e100 in size. A factor
/// costs a copy of its table, and a copy of a model shares nothing with it.
class DUALFIELD_EXPORT DiscreteModel {
 public:
  /// The most entries that one factor's table may have, and the most labels of one variable.
  static constexpr Index largest_table = Index{1} << 27;

  /// Variables with the given numbers of labels, and no factors yet.
  explicit DiscreteModel(const std::vector<int>& label_counts);

  /// A variable on each node of a lattice, with one row of `log_values` each and one label per
  /// column. Nearest neighbours gain `weight` when their labels are equal.
  static DiscreteModel potts_grid(const Lattice& lattice,
                                  const Eigen::Ref<const Eigen::MatrixXd>& log_values,
                                  double weight);

  ~DiscreteModel();
  DiscreteModel(const DiscreteModel&);
  DiscreteModel& operator=(const DiscreteModel&);
  DiscreteModel(DiscreteModel&&) noexcept;
  DiscreteModel& operator=(DiscreteModel&&) noexcept;

  /// A table in which the scope's last variable changes fastest. The scope may be empty, in any
  /// order, or the same as another factor's. Where it repeats a variable, only the entries that
  /// agree on its label count.
  void add_factor(const std::vector<Index>& scope, const std::vector<double>& log_values);

  /// A table of any size that holds `default_log_value`, but for some exceptions. `tuples` has a
  /// label for each variable of the scope, for one exception after another, and `log_values` has
  /// their values. Of equal tuples, the last counts. A clause has one exception. Unless the table
  /// is small, it takes memory and time in proportion to the tuples.
  void add_sparse_factor(const std::vector<Index>& scope, double default_log_value,
                         const std::vector<int>& tuples, const std::vector<double>& log_values);

  /// `weight` if two variables with equally many labels take the same one, and otherwise 0. It
  /// takes constant memory, and time linear in the labels.
  void add_potts(Index first, Index second, double weight);

  /// `weight` times the product of some binary variables, whose labels 0 and 1 stand for -1 and +1
  /// in an Ising feature, and for themselves in a Boltzmann feature.
  void add_ising(const std::vector<Index>& scope, double weight);
  void add_boltzmann(const std::vector<Index>& scope, double weight);

  /// Evidence: forbids the variable's other labels. Evidence of another label for it is refused.
  void observe(Index variable, int label);

  /// The same by name. A variable or a label without a name goes by its number.
  void observe_by_name(std::string_view variable, std::string_view label);

  /// Forbids every assignment with a lower f, as a limit on the total cost does.
  void set_least_log_value(double least);

  /// Names for all the variables. No two variables may share one, nor two labels of a variable.
  void set_names(std::vector<VariableNames> names);
  [[nodiscard]] const std::vector<VariableNames>& names() const noexcept;  ///< Empty until then.

  /// Places the variables on a lattice, which allows a relaxation to use strips and blocks.
  void set_lattice(const Lattice& lattice);

  /// As the model was made. Evidence changes neither.
  [[nodiscard]] Index variable_count() const noexcept;
  [[nodiscard]] const std::vector<int>& label_counts() const noexcept;

  /// f(x), which is minus infinity if x is forbidden. It reads one entry of each table, and the
  /// tuples of each sparse factor.
  [[nodiscard]] double log_value(const Assignment& assignment) const;

 private:
  friend struct discrete::ModelData;
  std::unique_ptr<discrete::ModelData> data_;
};

}  // namespace dualfield
