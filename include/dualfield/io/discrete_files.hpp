#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "dualfield/discrete/model.hpp"
#include "dualfield/export.hpp"

/// Discrete models in any format. Files may be plain, gzip or xz. Faults are FileErrors that name
/// the line.
namespace dualfield {

enum class DiscreteFormat {
  automatic,  ///< By the end of the name, and `uai` if that is none of these.
  uai,
  lg,      ///< UAI with natural logarithms in its tables.
  bif,     ///< A Bayesian network.
  wcsp,    ///< Cost functions on numbered variables.
  cfn,     ///< Cost functions with names, like JSON.
  wcnf,    ///< Weighted clauses, with a header or without. Also `.cnf`.
  qpbo,    ///< A quadratic form in binary variables.
  maxcut,  ///< A list of weighted edges. No name stands for it.
};

/// How the entries of a BAYES table are ordered. Each scope lists the parents, and then the child.
enum class UaiOrder {
  automatic,  ///< `pgmpy` if only that makes the tables sum to 1, and otherwise `standard`.
  standard,   ///< The child changes fastest, and the first parent slowest.
  pgmpy,      ///< The first parent changes fastest, and the child slowest.
  pyagrum,    ///< The child changes fastest, and then the first parent.
};

/// For read_discrete().
struct DiscreteReadOptions {
  DiscreteFormat format = DiscreteFormat::automatic;
  UaiOrder table_order = UaiOrder::automatic;
};

/// What a file asks for.
enum class Objective {
  probability,  ///< The most probable assignment.
  minimize,     ///< The least cost, which is minus the log value.
  maximize,     ///< The greatest cost, which is the log value.
};

/// A log value, or a bound on one, in the sign of a file with that objective.
[[nodiscard]] constexpr double cost_of(double log_value, Objective objective) {
  return objective == Objective::minimize ? 0 - log_value : log_value;
}

struct DiscreteFile {
  DiscreteModel model;  ///< With any names, and any limit on the total cost.
  Objective objective = Objective::probability;
  /// What a user must know, a sentence each, such as a doubt about the order of the tables.
  std::vector<std::string> notes{};
};

DUALFIELD_EXPORT DiscreteFile read_discrete(const std::filesystem::path& path,
                                            const DiscreteReadOptions& options = {});

/// A line `variable=label` for each variable, which read_evidence() takes too. What has no name
/// goes by its number. The file appears whole or not at all.
DUALFIELD_EXPORT void write_labels(const std::filesystem::path& path, const DiscreteModel& model,
                                   const Assignment& assignment);

}  // namespace dualfield
