#pragma once

#include <map>

#include "dualfield/discrete/model.hpp"
#include "support/index_lists.hpp"

namespace dualfield::discrete {

/// The names of variables and of their labels, and the way back to their numbers.
class Names {
 public:
  /// The next variable. Throws InvalidInput if it repeats a name, or one of its labels does.
  void add(VariableNames names, int label_count);

  [[nodiscard]] const std::vector<VariableNames>& all() const { return all_; }
  [[nodiscard]] bool has_labels(int variable) const {
    return !all_.empty() && !all_[variable].labels.empty();
  }

  /// Their numbers, or -1.
  [[nodiscard]] int variable(std::string_view name) const;
  [[nodiscard]] int label(Index variable, std::string_view name) const;

 private:
  std::vector<VariableNames> all_;
  std::map<std::string, int, std::less<>> variables_;
  IndexLists sorted_labels_;  // Each variable's, by name.
};

}  // namespace dualfield::discrete
