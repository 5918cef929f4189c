#include "dualfield/io/uai.hpp"

#include <cmath>
#include <limits>
#include <utility>

#include "dualfield/errors.hpp"
#include "io/output_file.hpp"
#include "io/tokenizer.hpp"
#include "io/uai_order.hpp"
#include "support/index_lists.hpp"
#include "support/messages.hpp"

namespace dualfield {
namespace {

namespace fs = std::filesystem;
using io::Tokenizer;

// Variables that no table holds cost memory without any text to show for it.
constexpr Index most_labels_in_all = Index{1} << 27;
constexpr Index longest_scope = 1024;
// The second is that of DIMACS, which some competitions kept.
constexpr std::string_view comment_marks = "#c";

constexpr const char* lost_order =
    "pyAgrum does not list the scopes of a MARKOV file in the order of their tables, so no reading "
    "of one is safe";

bool is_model_kind(std::string_view word) {
  return io::lower_case(word) == "markov" || io::lower_case(word) == "bayes";
}

// Nothing is allocated for what a header claims, only for what has been read.
class UaiReader {
 public:
  explicit UaiReader(const fs::path& path)
      : words_(path),
        in_logs_(io::lower_case(io::without_compression(path).extension().string()) == ".lg") {}

  DiscreteFile read(UaiOrder order) {
    const bool is_bayes =
        io::lower_case(words_.first_word_past_title(is_model_kind, "MARKOV or BAYES")) == "bayes";
    if (!is_bayes && order == UaiOrder::pyagrum) words_.fail(lost_order);
    DiscreteFile file{DiscreteModel(read_label_counts())};
    const std::vector<int>& labels = file.model.label_counts();
    const IndexLists scopes = read_scopes(labels);
    // Only all the tables of a network together tell their order.
    std::vector<io::ConditionalTable> waiting;
    for (int factor = 0; factor < scopes.size(); ++factor) {
      io::ConditionalTable table = read_table(factor, scopes[factor], labels);
      if (is_bayes) {
        waiting.push_back(std::move(table));
      } else {
        add_table(factor, table, UaiOrder::standard, file.model);
      }
    }
    if (words_.next_word(comment_marks)) {
      words_.fail(text("the file should end after its ", scopes.size(),
                       " tables, but goes on with ", io::quoted_word(words_.word())));
    }
    if (order == UaiOrder::automatic) {
      order = io::likely_order(waiting, labels, scopes_have_names_, file.notes);
      if (!is_bayes && sizes_have_sets_ && scopes.size() > 0)
        file.notes.push_back(
            text("the comments are like pyAgrum's. If it wrote the file, the result may be wrong: ",
                 lost_order));
    }
    for (int factor = 0; factor < count_of(waiting); ++factor)
      add_table(factor, std::exchange(waiting[factor], {}), order, file.model);
    return file;
  }

 private:
  int count(const std::string& meaning, Index least, Index most) {
    if (!words_.next_word(comment_marks)) words_.fail("the file ends before " + meaning);
    const Index value = words_.integer(meaning);
    if (value < least || value > most)
      words_.fail(text(meaning, " is ", value, "; it must be from ", least, " to ", most));
    return static_cast<int>(value);
  }

  std::vector<int> read_label_counts() {
    const int variables = count("the number of variables", 0, std::numeric_limits<int>::max());
    std::vector<int> labels;
    Index total = 0;
    while (count_of(labels) < variables) {
      labels.push_back(count("the label count of variable " + std::to_string(labels.size()), 1,
                             DiscreteModel::largest_table));
      total += labels.back();
      if (total > most_labels_in_all)
        words_.fail(text("the variables have over ", most_labels_in_all,
                         " labels in all, which is the limit"));
    }
    return labels;
  }

  IndexLists read_scopes(const std::vector<int>& labels) {
    const int factors = count("the number of factors", 0, std::numeric_limits<int>::max());
    IndexLists scopes;
    std::vector<int> scope;
    while (scopes.size() < factors) {
      const std::string name = "factor " + std::to_string(scopes.size());
      scope.resize(count("the arity of " + name, 0, longest_scope));
      double entries = 1;
      for (int& variable : scope) {
        variable = count("a variable of " + name, 0, std::ssize(labels) - 1);
        entries *= labels[variable];
      }
      if (entries > DiscreteModel::largest_table) {
        words_.fail(text(name, " needs a table of ", entries, " entries, and the limit is ",
                         DiscreteModel::largest_table));
      }
      scopes_have_names_ &= words_.comment_follows('#');
      scopes.push_back(scope);
    }
    return scopes;
  }

  io::ConditionalTable read_table(int factor, std::span<const int> scope,
                                  const std::vector<int>& labels) {
    const std::string name = "factor " + std::to_string(factor);
    int entries = 1;
    for (const int variable : scope) entries *= labels[variable];
    const int stated = count("the table size of " + name, 0, std::numeric_limits<int>::max());
    if (stated != entries)
      words_.fail(
          text("the table of ", name, " has ", stated, " entries, but its scope needs ", entries));
    sizes_have_sets_ = sizes_have_sets_ && words_.comment_follows('#') && comment_is_set();
    const std::string meaning = "in " + name + ", the entry";
    std::vector<double> table;
    while (count_of(table) < entries) {
      if (!words_.next_word(comment_marks))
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

  void add_table(int factor, const io::ConditionalTable& table, UaiOrder order,
                 DiscreteModel& model) const {
    const std::vector<int> scope = io::standard_scope(table.scope, order);
    try {
      model.add_factor({scope.begin(), scope.end()}, table.entries);
    } catch (const InvalidInput& error) {
      words_.fail_at(table.line, text("in factor ", factor, ", ", error.what()));
    }
  }

  Tokenizer words_;
  bool in_logs_;
  // What pyAgrum writes in a BAYES file, and in a MARKOV one.
  bool scopes_have_names_ = true;
  bool sizes_have_sets_ = true;
};

}  // namespace

DiscreteFile read_discrete_file(const fs::path& path, const DiscreteReadOptions& options) {
  return UaiReader(path).read(options.table_order);
}

DiscreteModel read_uai(const fs::path& path) { return read_discrete_file(path).model; }

std::optional<fs::path> find_evidence(const fs::path& model_path) {
  const fs::path plain = io::without_compression(model_path);
  for (const fs::path& stem : {model_path, plain, fs::path(plain).replace_extension()}) {
    fs::path candidate = stem.string() + ".evid";
    if (std::error_code unreadable; fs::exists(candidate, unreadable)) return candidate;
  }
  return std::nullopt;
}

// One layout has an odd count of numbers and the other an even one, so neither passes for the
// other.
void read_evidence(const fs::path& path, DiscreteModel& model) {
  Tokenizer words(path);
  std::vector<Index> numbers;
  std::vector<Index> lines;
  bool titled = false;
  while (words.next_word("#")) {
    const std::string_view word = words.word();
    if (numbers.empty() && !io::is_number(word) && word.find_first_of("0123456789") != 0) {
      std::string title;
      words.read_line(title);
      titled = true;
      continue;
    }
    numbers.push_back(words.integer_from(word, "the evidence"));
    lines.push_back(words.line());
  }
  if (numbers.empty() && titled) words.fail("the evidence holds text and no numbers");
  if (numbers.empty()) return;
  const int first = numbers.size() % 2 == 0 && numbers[0] == 1 ? 2 : 1;
  if (numbers[first - 1] != (std::ssize(numbers) - first) / 2 ||
      (numbers.size() - first) % 2 != 0) {
    words.fail(text(
        "the evidence has ", numbers.size(), " numbers and starts with ", numbers[0],
        ". It must be one sample: 'n' or '1 n', and then n pairs of a variable and its label"));
  }
  DiscreteModel checked(model.label_counts());
  for (DiscreteModel* target : {&checked, &model}) {
    for (std::size_t at = first; at < numbers.size(); at += 2) {
      try {
        if (std::abs(numbers[at + 1]) > DiscreteModel::largest_table)
          throw InvalidInput(text("there is no label ", numbers[at + 1]));
        target->observe(numbers[at], static_cast<int>(numbers[at + 1]));
      } catch (const InvalidInput& error) {
        throw FileError(text(path.string(), ": line ", lines[at], ": ", error.what()), lines[at]);
      }
    }
  }
}

void write_map(const fs::path& path, const Assignment& assignment) {
  io::OutputFile file(path);
  file.write("MAP\n" + std::to_string(assignment.size()));
  for (const int label : assignment) file.write(' ' + std::to_string(label));
  file.write("\n");
  file.commit();
}

}  // namespace dualfield
