#pragma once

#include <map>

#include "io/discrete/model_builder.hpp"

namespace dualfield::io {

/// Finds a file's variables and labels by name.
class NameIndex {
 public:
  /// The next variable. Fails if it repeats a name, or one of its labels does.
  void add(const Tokenizer& words, const VariableNames& names);

  /// Their numbers, or -1.
  [[nodiscard]] int variable(std::string_view name) const { return find(variables_, name); }
  [[nodiscard]] int label(Index variable, std::string_view name) const {
    return find(labels_[variable], name);
  }

 private:
  using Numbers = std::map<std::string, int, std::less<>>;
  static int find(const Numbers& numbers, std::string_view name) {
    const auto found = numbers.find(name);
    return found == numbers.end() ? -1 : found->second;
  }

  Numbers variables_;
  std::vector<Numbers> labels_;
};

}  // namespace dualfield::io
