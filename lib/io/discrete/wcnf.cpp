#include <cmath>

#include "io/discrete/model_builder.hpp"
#include "io/discrete/readers.hpp"
#include "support/index_lists.hpp"
#include "support/messages.hpp"

namespace dualfield::io {
namespace {

// Without a header the variables are known only at the end, so the clauses wait.
class WcnfReader {
 public:
  explicit WcnfReader(Tokenizer& words) : words_(words), builder_(words, Objective::minimize) {}

  DiscreteFile read() {
    if (!words_.next_word(marks)) words_.fail("the file has no clauses");
    if (words_.line_goes_on_with('p')) read_header();
    // SATLIB's files end with a line "%".
    while (words_.next_word(marks) &&
           !(clauses_.size() == stated_clauses_ && words_.line_goes_on_with('%'))) {
      if (clauses_.size() == stated_clauses_)
        expect_end(words_, marks, text(clauses_.size(), " clauses"));
      read_clause();
    }
    if (clauses_.size() < stated_clauses_)
      words_.fail(
          text("the file ends after ", clauses_.size(), " of its ", stated_clauses_, " clauses"));
    builder_.add_numbered_variables(variables_);
    for (int clause = 0; clause < clauses_.size(); ++clause) {
      FileFactor factor{"a clause", words_.line(), {}, 0.0, {}, {log_values_[clause]}};
      for (const int literal : clauses_[clause]) {
        factor.scope.push_back(std::abs(literal) - 1);
        factor.tuples.push_back(literal > 0 ? 0 : 1);
      }
      builder_.add(factor);
    }
    return builder_.finish();
  }

 private:
  static constexpr std::string_view marks = "c#";

  void read_header() {
    const std::string first(words_.word());
    const std::string kind = lower_case(words_.word());
    if (first != "p" || (kind != "wcnf" && kind != "cnf"))
      words_.fail("the header must start with 'p wcnf' or 'p cnf'");
    is_weighted_ = kind == "wcnf";
    variables_ = most_variables_ =
        read_count(words_, marks, "the number of variables", 0, most_items);
    stated_clauses_ = read_count(words_, marks, "the number of clauses", 0, most_items);
    if (!words_.is_at_end_of_line(marks)) {
      if (!is_weighted_) words_.fail("a 'p cnf' header has no weight for hard clauses");
      hard_weight_ = builder_.whole_cost(words_.word(), "the weight of hard clauses");
      if (hard_weight_ == 0) words_.fail("the weight of hard clauses is 0");
      words_.end_line(marks);
    }
  }

  void read_clause() {
    const std::string name = "clause " + std::to_string(clauses_.size() + 1);
    long double weight = 1;
    if (is_weighted_) {
      const std::string_view word = words_.word();
      weight = word == "h" ? HUGE_VALL : builder_.whole_cost(word, "the weight of " + name);
    }
    log_values_.push_back(weight < hard_weight_ ? builder_.log_value_of(weight) : -HUGE_VAL);
    const std::string meaning = "a literal or the closing 0 of " + name;
    const Index line = words_.line();
    std::vector<int> literals;
    while (const int literal =
               read_count(words_, marks, meaning, -most_variables_, most_variables_)) {
      literals.push_back(literal);
      variables_ = std::max<Index>(variables_, std::abs(literal));
    }
    // With no count of clauses, one that lacks its 0 would swallow the next unseen.
    if (stated_clauses_ < 0 && words_.line() != line)
      words_.fail_at(line, name + " does not end with 0 on its line");
    clauses_.push_back(literals);
  }

  Tokenizer& words_;
  ModelBuilder builder_;
  bool is_weighted_ = true;
  long double hard_weight_ = HUGE_VALL;
  int stated_clauses_ = -1;
  Index most_variables_ = most_items;
  Index variables_ = 0;
  IndexLists clauses_;
  std::vector<double> log_values_;
};

}  // namespace

DiscreteFile read_wcnf(Tokenizer& words) { return WcnfReader(words).read(); }

}  // namespace dualfield::io
