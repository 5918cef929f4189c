// The interchange format for Bayesian networks, version 0.15, as bnlearn, pgmpy and pyAgrum write
// it.

#include <algorithm>
#include <cmath>
#include <utility>

#include "io/discrete/readers.hpp"
#include "io/discrete/symbols.hpp"
#include "support/index_lists.hpp"
#include "support/messages.hpp"

namespace dualfield::io {
namespace {

constexpr double tolerated_sum_error = 0.02;

// Names between brackets. Spaces may separate them, or lie within them where commas do.
struct NameList {
  std::vector<std::string> words;
  std::vector<std::string> between_commas;

  [[nodiscard]] const std::vector<std::string>& of_length(std::size_t length) const {
    return between_commas.size() == length ? between_commas : words;
  }
};

// A line of a block: for some parents' labels, for all others, or the whole table.
struct BifEntry {
  enum class Kind { row, default_row, table };
  Kind kind;
  Index line;
  NameList parents{};
  std::vector<double> probabilities{};
};

// A block may come before its variables, so it waits with their names.
struct ProbabilityBlock {
  Index line;
  std::vector<std::string> variables{};  // The child first.
  std::vector<BifEntry> entries{};
};

class BifReader {
 public:
  explicit BifReader(Tokenizer& words)
      : words_(words),
        symbols_(words, {"{}[]();,|", "", true}),
        builder_(words, Objective::probability) {}

  DiscreteFile read() {
    // The format allows any text between blocks. A block that is so lost leaves a variable short.
    while (!symbols_.at_end()) {
      if (symbols_.skip_word("variable")) {
        read_variable();
      } else if (symbols_.skip_word("probability")) {
        read_probability();
      } else if (symbols_.skip_word("network")) {
        skip_network();
      } else if (symbols_.is_any_of("{}")) {
        symbols_.refuse("a block 'network', 'variable' or 'probability'");
      } else {
        symbols_.advance();
      }
    }
    if (builder_.names().all().empty()) words_.fail("the file has no block 'variable'");
    std::vector<bool> has_table(builder_.names().all().size(), false);
    for (ProbabilityBlock& block : blocks_) add_table(std::exchange(block, {}), has_table);
    if (const auto bare = std::ranges::find(has_table, false); bare != has_table.end())
      words_.fail(text("variable ",
                       quoted_word(builder_.names().all()[bare - has_table.begin()].variable),
                       " has no block 'probability'"));
    return builder_.finish();
  }

 private:
  void skip_past(std::string_view mark, std::string_view meaning) {
    while (!symbols_.at_end() && !symbols_.is_any_of(mark)) symbols_.advance();
    symbols_.expect_any_of(mark, meaning);
  }

  bool skip_property() {
    if (!symbols_.skip_word("property")) return symbols_.skip_any_of(";");
    skip_past(";", "the ';' of a property");
    return true;
  }

  void skip_network() {
    skip_past("{", "the '{' of the network");
    while (skip_property()) {
    }
    symbols_.expect_any_of("}", "the '}' of the network");
  }

  NameList read_names(std::string_view closer, const std::string& meaning) {
    NameList list;
    for (bool starts_name = true; !symbols_.skip_any_of(closer);) {
      list.words.push_back(symbols_.take_word(meaning));
      if (starts_name) list.between_commas.emplace_back();
      list.between_commas.back() += (starts_name ? "" : " ") + list.words.back();
      starts_name = symbols_.skip_any_of(",|");
    }
    return list;
  }

  void read_variable() {
    VariableNames names{symbols_.take_word("a variable's name")};
    const std::string name = "variable " + quoted_word(names.variable);
    symbols_.expect_any_of("{", "the '{' of " + name);
    while (!symbols_.skip_any_of("}")) {
      if (skip_property()) continue;
      if (!names.labels.empty() || !symbols_.skip_word("type"))
        symbols_.refuse("a property or the '}' of " + name);
      if (!symbols_.skip_word("discrete")) symbols_.refuse("the type 'discrete' of " + name);
      symbols_.expect_any_of("[", "the '[' of " + name);
      const Index count = symbols_.take_integer("the number of states of " + name);
      symbols_.expect_any_of("]", "the ']' of " + name);
      symbols_.expect_any_of("{", "the states of " + name);
      const Index line = words_.line();
      names.labels = read_names("}", "a state of " + name).of_length(count);
      if (std::ssize(names.labels) != count)
        words_.fail_at(
            line, text(name, " should have ", count, " states, but lists ", names.labels.size()));
    }
    const Index count = std::ssize(names.labels);
    builder_.add_named_variable(count, std::move(names));
  }

  BifEntry read_entry() {
    BifEntry entry{BifEntry::Kind::row, words_.line()};
    if (symbols_.skip_word("table")) {
      entry.kind = BifEntry::Kind::table;
    } else if (symbols_.skip_word("default")) {
      entry.kind = BifEntry::Kind::default_row;
    } else {
      symbols_.expect_any_of("(", "'table', 'default', '(' or '}'");
      entry.parents = read_names(")", "a parent's state");
    }
    for (; !symbols_.skip_any_of(";"); symbols_.skip_any_of(",")) {
      const Index line = words_.line();
      entry.probabilities.push_back(symbols_.take_real("a probability"));
      if (entry.probabilities.back() < 0) words_.fail_at(line, "a probability is negative");
    }
    return entry;
  }

  void read_probability() {
    ProbabilityBlock& block = blocks_.emplace_back(ProbabilityBlock{words_.line()});
    symbols_.expect_any_of("(", "the '(' of a probability");
    block.variables = read_names(")", "a variable of a probability").words;
    if (block.variables.empty()) words_.fail_at(block.line, "a probability has no variable");
    symbols_.expect_any_of("{", "the '{' of a probability");
    while (!symbols_.skip_any_of("}")) {
      if (!skip_property()) block.entries.push_back(read_entry());
    }
  }

  // The last parent changes fastest.
  [[nodiscard]] int row_of(const BifEntry& entry, const FileFactor& factor) const {
    const std::vector<std::string>& states = entry.parents.of_length(factor.scope.size() - 1);
    if (states.size() + 1 != factor.scope.size())
      words_.fail_at(entry.line, text(factor.name, " has ", factor.scope.size() - 1,
                                      " parents, but a row gives states for ", states.size()));
    int row = 0;
    for (int parent = 0; parent < count_of(states); ++parent) {
      const Index variable = factor.scope[parent + 1];
      const int label = builder_.names().label(variable, states[parent]);
      if (label < 0)
        words_.fail_at(entry.line,
                       text("variable ", quoted_word(builder_.names().all()[variable].variable),
                            " has no state ", quoted_word(states[parent])));
      row = row * builder_.label_counts()[variable] + label;
    }
    return row;
  }

  // The child changes slowest, as in a 'table'. What no entry gives is NaN.
  [[nodiscard]] std::vector<double> probabilities_of(const ProbabilityBlock& block,
                                                     const FileFactor& factor) const {
    std::vector<double> table(builder_.implied_table_size(factor), NAN);
    const int states = builder_.label_counts()[factor.scope[0]];
    const int rows = count_of(table) / states;
    const auto fill_row = [&](int row, const BifEntry& entry, int first, int stride) {
      if (!std::isnan(table[row])) words_.fail_at(entry.line, factor.name + " gives a row twice");
      for (int state = 0; state < states; ++state)
        table[state * rows + row] = entry.probabilities[first + state * stride];
    };
    const BifEntry* default_row = nullptr;
    for (const BifEntry& entry : block.entries) {
      const int wanted = entry.kind == BifEntry::Kind::table ? count_of(table) : states;
      if (count_of(entry.probabilities) != wanted)
        words_.fail_at(entry.line,
                       text(factor.name, " needs ", wanted, " probabilities here, but has ",
                            entry.probabilities.size()));
      if (entry.kind == BifEntry::Kind::row) fill_row(row_of(entry, factor), entry, 0, 1);
      for (int row = 0; entry.kind == BifEntry::Kind::table && row < rows; ++row)
        fill_row(row, entry, row, rows);
      if (entry.kind == BifEntry::Kind::default_row &&
          std::exchange(default_row, &entry) != nullptr)
        words_.fail_at(entry.line, factor.name + " has two defaults");
    }
    for (int row = 0; default_row != nullptr && row < rows; ++row) {
      if (std::isnan(table[row])) fill_row(row, *default_row, 0, 1);
    }
    return table;
  }

  void check_rows(const std::vector<double>& table, const FileFactor& factor) {
    const int rows = count_of(table) / builder_.label_counts()[factor.scope[0]];
    for (int row = 0; row < rows; ++row) {
      double sum = 0;
      for (int entry = row; entry < count_of(table); entry += rows) sum += table[entry];
      if (std::isnan(sum))
        words_.fail_at(
            factor.line,
            factor.name + " lacks a row for some states of its parents, and has no default");
      if (std::abs(sum - 1) <= tolerated_sum_error || std::exchange(has_noted_sum_, true)) continue;
      builder_.note(text("a row of ", factor.name, " sums to ", sum, ", and is used as it is",
                         rows > 1 ? ". In a 'table', the child's state must change slowest" : ""));
    }
  }

  void add_table(const ProbabilityBlock& block, std::vector<bool>& has_table) {
    FileFactor factor{"the probability of " + quoted_word(block.variables[0]), block.line};
    for (const std::string& name : block.variables) {
      const int variable = builder_.names().variable(name);
      if (variable < 0) words_.fail_at(block.line, "there is no variable " + quoted_word(name));
      if (std::ranges::find(factor.scope, variable) != factor.scope.end())
        words_.fail_at(block.line, text(factor.name, " names ", quoted_word(name), " twice"));
      factor.scope.push_back(variable);
    }
    if (has_table[factor.scope[0]]) words_.fail_at(block.line, factor.name + " is given twice");
    has_table[factor.scope[0]] = true;
    factor.log_values = probabilities_of(block, factor);
    check_rows(factor.log_values, factor);
    for (double& value : factor.log_values) value = std::log(value);
    builder_.add(factor);
  }

  Tokenizer& words_;
  Symbols symbols_;
  ModelBuilder builder_;
  std::vector<ProbabilityBlock> blocks_;
  bool has_noted_sum_ = false;
};

}  // namespace

DiscreteFile read_bif(Tokenizer& words) { return BifReader(words).read(); }

}  // namespace dualfield::io
