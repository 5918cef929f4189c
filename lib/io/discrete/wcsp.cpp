#include <algorithm>
#include <cmath>

#include "io/discrete/arithmetic_costs.hpp"
#include "io/discrete/readers.hpp"
#include "support/index_lists.hpp"
#include "support/messages.hpp"

namespace dualfield::io {
namespace {

class WcspReader {
 public:
  explicit WcspReader(Tokenizer& words) : words_(words), builder_(words, Objective::minimize) {}

  DiscreteFile read() {
    if (!words_.next_word("#")) words_.fail("the file is empty");
    words_.word();  // The problem's name.
    const int variables = count("the number of variables", 0, most_items);
    count("the largest domain size", 0, most_items);
    const int functions = count("the number of cost functions", 0, most_items);
    upper_bound_ = builder_.whole_cost(next("the upper bound"), "the upper bound");
    // A negative size stands for an interval of that many values.
    for (int variable = 0; variable < variables; ++variable)
      builder_.add_variable(std::abs(count(
          "the domain size of variable " + std::to_string(variable), -most_items, most_items)));
    for (int function = 0; function < functions; ++function)
      read_function("cost function " + std::to_string(function));
    expect_end(words_, "#", text(functions, " cost functions"));
    return builder_.finish(static_cast<double>(0.5L - upper_bound_));
  }

 private:
  int count(const std::string& meaning, Index least, Index most) {
    return read_count(words_, "#", meaning, least, most);
  }

  std::string_view next(const std::string& meaning) {
    if (!words_.next_word("#")) words_.fail("the file ends before " + meaning);
    return words_.word();
  }

  double log_value(std::string_view word, const std::string& meaning) {
    const long double cost = builder_.whole_cost(word, meaning);
    return cost < upper_bound_ ? builder_.log_value_of(cost) : -HUGE_VAL;
  }

  // A negative arity shares a table, and a negative number of tuples uses one that is shared.
  void read_function(const std::string& name) {
    const int arity = count("the arity of " + name, -most_items, most_items);
    FileFactor factor{name, words_.line()};
    const std::string variable = "a variable of " + name;
    while (count_of(factor.scope) < std::abs(arity))
      factor.scope.push_back(count(variable, 0, std::ssize(builder_.label_counts()) - 1));
    const std::string meaning = "the default cost of " + name;
    if (const std::string_view word = next(meaning); word == "-1") {
      if (arity < 0) words_.fail(name + " is shared, so it must be a table");
      read_arithmetic(factor);
    } else {
      factor.default_value = log_value(word, meaning);
      const int tuples = count("the number of tuples of " + name, -std::ssize(shared_), most_items);
      tuples < 0 ? copy_shared(shared_[-tuples - 1], factor) : read_tuples(tuples, factor);
    }
    builder_.add(factor);
    if (arity < 0) shared_.push_back(std::move(factor));
  }

  void read_tuples(int tuples, FileFactor& factor) {
    const std::string label = "a value in " + factor.name;
    const std::string cost = "a cost in " + factor.name;
    while (count_of(factor.log_values) < tuples) {
      for (const Index variable : factor.scope)
        factor.tuples.push_back(count(label, 0, builder_.label_counts()[variable] - 1));
      factor.log_values.push_back(log_value(next(cost), cost));
    }
  }

  void copy_shared(const FileFactor& shared, FileFactor& factor) const {
    if (!builder_.have_one_shape(shared, factor) || shared.default_value != factor.default_value) {
      words_.fail(text(factor.name, " shares the table of ", shared.name,
                       ", but has other domain sizes or another default cost"));
    }
    factor.tuples = shared.tuples;
    factor.log_values = shared.log_values;
  }

  void read_arithmetic(FileFactor& factor) {
    const std::string keyword(next("the keyword of " + factor.name));
    std::vector<double> parameters(arithmetic_parameter_count(words_, factor, keyword));
    const std::string meaning = "a parameter of " + factor.name;
    for (double& parameter : parameters)
      parameter = static_cast<double>(words_.integer_from(next(meaning), meaning));
    fill_arithmetic_table(keyword, parameters, builder_, factor);
    std::ranges::replace_if(
        factor.log_values, [&](double value) { return -value >= upper_bound_; }, -HUGE_VAL);
  }

  Tokenizer& words_;
  ModelBuilder builder_;
  long double upper_bound_ = 0;
  std::vector<FileFactor> shared_;
};

}  // namespace

DiscreteFile read_wcsp(Tokenizer& words) { return WcspReader(words).read(); }

}  // namespace dualfield::io
