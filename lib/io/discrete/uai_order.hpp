#pragma once

#include "dualfield/io/discrete_files.hpp"

namespace dualfield::io {

/// A table of a BAYES file as it was read, in logarithms.
struct ConditionalTable {
  std::vector<int> scope;
  std::vector<double> entries;
  Index line;
};

/// The order in which to read a file's tables. `has_names` tells whether a comment follows each
/// scope. A doubt, or another order than the standard one, gets a note.
UaiOrder likely_order(const std::vector<ConditionalTable>& tables, const std::vector<int>& labels,
                      bool has_names, std::vector<std::string>& notes);

/// The scope whose last variable changes fastest, for a table in some order.
std::vector<int> standard_scope(std::vector<int> scope, UaiOrder order);

}  // namespace dualfield::io
