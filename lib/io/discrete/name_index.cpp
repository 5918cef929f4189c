#include "io/discrete/name_index.hpp"

#include "support/index_lists.hpp"

namespace dualfield::io {

void NameIndex::add(const Tokenizer& words, const VariableNames& names) {
  if (!variables_.emplace(names.variable, count_of(labels_)).second)
    words.fail("two variables are named " + quoted_word(names.variable));
  Numbers& labels = labels_.emplace_back();
  for (const std::string& label : names.labels) {
    if (!labels.emplace(label, count_of(labels)).second)
      words.fail("variable " + quoted_word(names.variable) + " has two labels named " +
                 quoted_word(label));
  }
}

}  // namespace dualfield::io
