#include <utility>

#include "io/discrete/model_builder.hpp"
#include "io/discrete/readers.hpp"
#include "io/discrete/uai_order.hpp"
#include "support/index_lists.hpp"
#include "support/messages.hpp"

namespace dualfield::io {
namespace {

constexpr Index longest_scope = 1024;
// The second is that of DIMACS, which some competitions kept.
constexpr std::string_view uai_comments = "#c";

constexpr const char* other_formats =
    ". Another format is known by the end of the name, or by --format";
constexpr const char* lost_order =
    "pyAgrum does not list the scopes of a MARKOV file in the order of their tables, so no reading "
    "of one is safe";

bool is_model_kind(std::string_view word) {
  return lower_case(word) == "markov" || lower_case(word) == "bayes";
}

// Nothing is allocated for what a header claims, only for what has been read.
class UaiReader {
 public:
  UaiReader(Tokenizer& words, bool in_logs)
      : words_(words), in_logs_(in_logs), builder_(words, Objective::probability) {}

  DiscreteFile read(UaiOrder order) {
    const bool is_bayes = lower_case(words_.first_word_past_title(is_model_kind, "MARKOV or BAYES",
                                                                  other_formats)) == "bayes";
    if (!is_bayes && order == UaiOrder::pyagrum) words_.fail(lost_order);
    const int variables = count("the number of variables", 0, most_items);
    for (int variable = 0; variable < variables; ++variable)
      builder_.add_variable(count("the label count of variable " + std::to_string(variable), 1,
                                  DiscreteModel::largest_table));
    const IndexLists scopes = read_scopes();
    // Only all the tables of a network together tell their order.
    std::vector<ConditionalTable> waiting;
    for (int factor = 0; factor < scopes.size(); ++factor) {
      ConditionalTable table = read_table(factor, scopes[factor]);
      if (is_bayes) {
        waiting.push_back(std::move(table));
      } else {
        add_table(factor, std::move(table), UaiOrder::standard);
      }
    }
    expect_end(words_, uai_comments, text(scopes.size(), " tables"));
    std::vector<std::string> notes;
    if (order == UaiOrder::automatic) {
      order = likely_order(waiting, builder_.label_counts(), scopes_have_names_, notes);
      if (!is_bayes && sizes_have_sets_ && scopes.size() > 0)
        notes.push_back(
            text("the comments are like pyAgrum's. If it wrote the file, the result may be wrong: ",
                 lost_order));
    }
    for (const std::string& note : notes) builder_.note(note);
    for (int factor = 0; factor < count_of(waiting); ++factor)
      add_table(factor, std::move(waiting[factor]), order);
    return builder_.finish();
  }

 private:
  int count(const std::string& meaning, Index least, Index most) {
    return read_count(words_, uai_comments, meaning, least, most);
  }

  IndexLists read_scopes() {
    const int factors = count("the number of factors", 0, most_items);
    IndexLists scopes;
    std::vector<int> scope;
    while (scopes.size() < factors) {
      const std::string name = "factor " + std::to_string(scopes.size());
      scope.resize(count("the arity of " + name, 0, longest_scope));
      for (int& variable : scope)
        variable = count("a variable of " + name, 0, std::ssize(builder_.label_counts()) - 1);
      sizes_.push_back(builder_.table_size({name, words_.line(), {scope.begin(), scope.end()}}));
      scopes_have_names_ &= words_.line_goes_on_with('#');
      scopes.push_back(scope);
    }
    return scopes;
  }

  ConditionalTable read_table(int factor, std::span<const int> scope) {
    const std::string name = "factor " + std::to_string(factor);
    const int entries = sizes_[factor];
    const int stated = count("the table size of " + name, 0, most_items);
    if (stated != entries)
      words_.fail(
          text("the table of ", name, " has ", stated, " entries, but its scope needs ", entries));
    sizes_have_sets_ = sizes_have_sets_ && words_.line_goes_on_with('#') && comment_is_set();
    const std::string meaning = "in " + name + ", the entry";
    std::vector<double> table;
    while (count_of(table) < entries) {
      if (!words_.next_word(uai_comments))
        words_.fail(
            text("the file ends after ", table.size(), " of the ", entries, " entries of ", name));
      table.push_back(in_logs_ ? words_.logarithm(meaning) : words_.logarithm_of_real(meaning));
    }
    return {{scope.begin(), scope.end()}, std::move(table), words_.line()};
  }

  // Reads past it.
  bool comment_is_set() {
    std::string comment;
    words_.read_line(comment);
    return comment.starts_with("# {");
  }

  void add_table(int factor, ConditionalTable table, UaiOrder order) {
    const std::vector<int> scope = standard_scope(table.scope, order);
    builder_.add({.name = "factor " + std::to_string(factor),
                  .line = table.line,
                  .scope = {scope.begin(), scope.end()},
                  .log_values = std::move(table.entries)});
  }

  Tokenizer& words_;
  bool in_logs_;
  ModelBuilder builder_;
  std::vector<int> sizes_;
  // What pyAgrum writes in a BAYES file, and in a MARKOV one.
  bool scopes_have_names_ = true;
  bool sizes_have_sets_ = true;
};

}  // namespace

DiscreteFile read_uai_tables(Tokenizer& words, bool in_logs, UaiOrder order) {
  return UaiReader(words, in_logs).read(order);
}

}  // namespace dualfield::io
