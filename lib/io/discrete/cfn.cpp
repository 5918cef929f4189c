// toulbar2's CFN is like JSON with its fields in order. Quotes, commas, colons and the fields' tags
// are optional, and either kind of bracket serves.

#include <algorithm>
#include <cmath>
#include <deque>
#include <utility>

#include "io/discrete/arithmetic_costs.hpp"
#include "io/discrete/readers.hpp"
#include "io/discrete/symbols.hpp"
#include "support/index_lists.hpp"
#include "support/messages.hpp"

namespace dualfield::io {
namespace {

constexpr std::string_view openers = "{[";
constexpr std::string_view closers = "}]";

bool skip_tag(Symbols& symbols, std::string_view tag) {
  if (!symbols.skip_word(tag)) return false;
  symbols.skip_any_of(":");
  return true;
}

void open_field(Symbols& symbols, std::string_view tag) {
  skip_tag(symbols, tag);
  symbols.expect_any_of(openers, text("the field '", tag, "'"));
}

// The field "mustbe": the direction, the limit on the total, and by its decimals the precision.
struct Requirement {
  Objective objective;
  double least_log_value;
  int decimals;
};

Requirement read_problem(Tokenizer& words, Symbols& symbols) {
  symbols.expect_any_of(openers, "the opening bracket");
  open_field(symbols, "problem");
  skip_tag(symbols, "name");
  symbols.take_word("the problem's name");
  skip_tag(symbols, "mustbe");
  const std::string mustbe = symbols.held();
  if (!mustbe.starts_with('<') && !mustbe.starts_with('>'))
    symbols.refuse("'mustbe', such as <100.0,");
  const double limit =
      words.real_from(std::string_view(mustbe).substr(1), "the limit in 'mustbe'", words.line());
  if (mustbe.find_first_not_of("0123456789+-.", 1) != std::string::npos)
    words.fail("the limit in 'mustbe' must be written in plain decimals, which set the precision");
  const std::size_t point = mustbe.find('.');
  const int decimals = point == std::string::npos ? 0 : static_cast<int>(mustbe.size() - point - 1);
  symbols.advance();
  symbols.expect_any_of(closers, "the end of 'problem'");
  const bool minimizes = mustbe[0] == '<';
  return {minimizes ? Objective::minimize : Objective::maximize,
          (minimizes ? -limit : limit) + 0.5 * std::pow(10, -decimals), decimals};
}

class CfnReader {
 public:
  explicit CfnReader(Tokenizer& words)
      : words_(words),
        symbols_(words, {"{}[]:", ",", false}),
        requirement_(read_problem(words, symbols_)),
        builder_(words, requirement_.objective) {}

  DiscreteFile read() {
    open_field(symbols_, "variables");
    while (!symbols_.skip_any_of(closers)) read_variable();
    open_field(symbols_, "functions");
    for (int count = 0; !symbols_.skip_any_of(closers); ++count) read_function(count);
    symbols_.expect_any_of(closers, "the closing bracket");
    if (!symbols_.at_end()) symbols_.refuse("its end");
    for (const Waiting& function : waiting_) {
      if (!function.shares.empty())
        words_.fail_at(function.factor.line,
                       text(function.factor.name, " shares the costs of ",
                            quoted_word(function.shares), ", but no later table has that name"));
    }
    return builder_.finish(requirement_.least_log_value);
  }

 private:
  // A function may share the table of a later one. Factors keep the file's order.
  struct Waiting {
    FileFactor factor;
    std::string shares{};  // Its name, until that is read.
    std::shared_ptr<const FileFactor> table{};
  };

  // A variable without a name goes by its number.
  void read_variable() {
    VariableNames names{std::to_string(builder_.label_counts().size())};
    std::optional<Index> size;
    if (symbols_.is_word()) {
      const std::string word = symbols_.take_word("a variable");
      const bool is_size = !symbols_.skip_any_of(":") && word.find_first_of("0123456789+-") == 0;
      if (is_size) size = words_.integer_from(word, "a domain size");
      if (!is_size) names.variable = word;
    }
    const std::string meaning = "the domain of variable " + quoted_word(names.variable);
    if (!size && symbols_.is_word()) size = symbols_.take_integer(meaning);
    if (!size) {
      symbols_.expect_any_of(openers, meaning);
      while (!symbols_.skip_any_of(closers))
        names.labels.push_back(symbols_.take_word("a value in " + meaning));
    }
    // A negative size stands for an interval of that many values.
    const Index count = size ? std::abs(std::max(*size, -most_items)) : std::ssize(names.labels);
    builder_.add_named_variable(count, std::move(names));
  }

  // A name, or else a position.
  int take_reference(int by_name, Index count, const std::string& meaning) {
    if (!symbols_.is_word()) symbols_.refuse(meaning);
    const std::string& word = symbols_.held();
    const bool is_position = !word.empty() && word.size() < 10 &&
                             word.find_first_not_of("0123456789") == std::string::npos;
    const int position = is_position && std::stoi(word) < count ? std::stoi(word) : -1;
    if (by_name < 0 && position < 0)
      words_.fail(text(meaning, " is ", quoted_word(word), ", and there is no such one"));
    if (by_name >= 0 && position >= 0 && by_name != position)
      words_.fail(text(meaning, " is ", quoted_word(word),
                       ", which is the name of one and the position of another"));
    symbols_.advance();
    return std::max(by_name, position);
  }

  double take_log_value(const std::string& meaning) {
    const bool minimizes = requirement_.objective == Objective::minimize;
    if (symbols_.skip_word(minimizes ? "inf" : "-inf") ||
        symbols_.skip_word(minimizes ? "infinity" : "-infinity"))
      return -HUGE_VAL;
    const double given = symbols_.take_real(meaning);
    const double units = given * units_per_cost_;
    const bool is_too_fine = std::abs(units - std::round(units)) > 1e-15 * std::abs(units);
    const double cost = is_too_fine ? std::trunc(units) / units_per_cost_ : given;
    if (is_too_fine && !std::exchange(has_cut_digits_, true)) {
      builder_.note(text("costs such as ", conventions::shortest(given), " are cut to the ",
                         requirement_.decimals, " decimals of 'mustbe', as toulbar2 cuts them"));
    }
    return minimizes ? 0 - cost : cost;
  }

  void read_costs(FileFactor& factor) {
    const std::string label = "a value in " + factor.name;
    const std::string cost = "a cost in " + factor.name;
    symbols_.expect_any_of(openers, "the costs of " + factor.name);
    while (!symbols_.skip_any_of(closers)) {
      for (std::size_t place = 0; factor.default_value && place < factor.scope.size(); ++place) {
        const Index variable = factor.scope[place];
        factor.tuples.push_back(take_reference(builder_.names().label(variable, symbols_.held()),
                                               builder_.label_counts()[variable], label));
      }
      factor.log_values.push_back(take_log_value(cost));
    }
  }

  void read_arithmetic(const std::string& keyword, FileFactor& factor) {
    std::vector<double> parameters(arithmetic_parameter_count(words_, factor, keyword));
    if (requirement_.objective != Objective::minimize || requirement_.decimals > 0)
      words_.fail(text(factor.name, " is ", quoted_word(keyword),
                       ", which is supported only where whole costs are minimized"));
    open_field(symbols_, "params");
    for (double& parameter : parameters)
      parameter = static_cast<double>(symbols_.take_integer("a parameter of " + factor.name));
    symbols_.expect_any_of(closers, "the end of the parameters of " + factor.name);
    fill_arithmetic_table(keyword, parameters, builder_, factor);
  }

  // Without tags, a word names a type if parameters follow it, and otherwise a shared table.
  void read_body(Waiting& function) {
    FileFactor& factor = function.factor;
    if (skip_tag(symbols_, "type"))
      return read_arithmetic(symbols_.take_word("the type of " + factor.name), factor);
    if (skip_tag(symbols_, "defaultcost") || (symbols_.is_word() && is_number(symbols_.held())))
      factor.default_value = take_log_value("the default cost of " + factor.name);
    const bool is_tagged = skip_tag(symbols_, "costs");
    if (!symbols_.is_word() || factor.default_value) return read_costs(factor);
    std::string word = symbols_.take_word("the costs of " + factor.name);
    if (!is_tagged && symbols_.is_any_of(openers)) return read_arithmetic(word, factor);
    if (word.empty()) words_.fail(factor.name + " shares a table with no name");
    function.shares = std::move(word);
  }

  void read_function(int number) {
    const std::string name = symbols_.is_word() ? symbols_.take_word("a function") : "";
    symbols_.skip_any_of(":");
    Waiting function{
        {"function " + (name.empty() ? std::to_string(number) : quoted_word(name)), words_.line()}};
    FileFactor& factor = function.factor;
    symbols_.expect_any_of(openers, "a function, or the end of the functions,");
    open_field(symbols_, "scope");
    const std::string variable = "a variable of " + factor.name;
    while (!symbols_.skip_any_of(closers))
      factor.scope.push_back(take_reference(builder_.names().variable(symbols_.held()),
                                            std::ssize(builder_.label_counts()), variable));
    read_body(function);
    symbols_.expect_any_of(closers, "the end of " + factor.name);
    if (function.shares.empty()) share(name, factor);
    Waiting& stored = waiting_.emplace_back(std::move(function));
    if (!stored.shares.empty()) sharers_.emplace(stored.shares, &stored);
    for (; !waiting_.empty() && waiting_.front().shares.empty(); waiting_.pop_front())
      add(waiting_.front());
  }

  void share(const std::string& name, const FileFactor& factor) {
    const auto [first, last] = sharers_.equal_range(name);
    if (first == last) return;
    const auto table = std::make_shared<const FileFactor>(factor);
    for (auto sharer = first; sharer != last; ++sharer) {
      Waiting& function = *sharer->second;
      if (!builder_.have_one_shape(function.factor, factor))
        words_.fail_at(function.factor.line, text(function.factor.name, " shares the costs of ",
                                                  factor.name, ", but has other domain sizes"));
      function.shares.clear();
      function.table = table;
    }
    sharers_.erase(first, last);
  }

  void add(Waiting& function) {
    if (function.table) {
      function.factor.default_value = function.table->default_value;
      function.factor.tuples = function.table->tuples;
      function.factor.log_values = function.table->log_values;
    }
    builder_.add(function.factor);
  }

  Tokenizer& words_;
  Symbols symbols_;
  Requirement requirement_;
  double units_per_cost_ = std::pow(10, requirement_.decimals);
  ModelBuilder builder_;
  std::deque<Waiting> waiting_;
  std::multimap<std::string, Waiting*> sharers_;
  bool has_cut_digits_ = false;
};

}  // namespace

DiscreteFile read_cfn(Tokenizer& words) { return CfnReader(words).read(); }

}  // namespace dualfield::io
