#pragma once

#include <limits>
#include <optional>

#include "discrete/model/names.hpp"
#include "dualfield/io/discrete_files.hpp"
#include "io/tokenizer.hpp"

namespace dualfield::io {

constexpr Index most_items = std::numeric_limits<int>::max();

/// The next whole number on any line, which must lie in a range.
int read_count(Tokenizer& words, std::string_view comment_marks, const std::string& meaning,
               Index least, Index most);

/// Fails if a word follows. `content` says what the file has held, such as "3 tables".
void expect_end(Tokenizer& words, std::string_view comment_marks, const std::string& content);

/// A factor as a file gives it: a whole table, or a default with exceptions.
struct FileFactor {
  std::string name;  ///< For messages, with its line.
  Index line = 0;
  std::vector<Index> scope{};
  std::optional<double> default_value{};
  std::vector<int> tuples{};
  std::vector<double> log_values{};
};

/// Makes the model of a file. Whatever the model refuses, or memory cannot hold, becomes a
/// FileError with its line. A short file can ask for far more than its own size.
class ModelBuilder {
 public:
  /// The tokenizer must outlive this.
  ModelBuilder(Tokenizer& words, Objective objective);

  /// All variables come before the first factor.
  void add_variable(Index label_count);
  void add_named_variable(Index label_count, VariableNames names);
  /// Binary ones, named by the file's numbers from 1.
  void add_numbered_variables(Index count, const std::vector<std::string>& label_names = {});
  [[nodiscard]] const std::vector<int>& label_counts() const { return label_counts_; }
  [[nodiscard]] const discrete::Names& names() const { return *names_; }

  /// The entries of a factor's whole table. Fails if it cannot have one.
  [[nodiscard]] int table_size(const FileFactor& factor) const;
  /// The same for a table that the file does not spell out, which must also fit in memory.
  [[nodiscard]] int implied_table_size(const FileFactor& factor) const;
  [[nodiscard]] bool have_one_shape(const FileFactor& one, const FileFactor& other) const;
  void add(const FileFactor& factor);

  /// A word as a whole cost of at least 0. A long double holds any that fits 64 bits.
  long double whole_cost(std::string_view word, const std::string& meaning);
  /// Minus such a cost, with a note if that is rounded.
  double log_value_of(long double cost);

  /// Each sentence counts once.
  void note(const std::string& sentence);

  /// Assignments below the least log value are forbidden.
  [[nodiscard]] DiscreteFile finish(
      double least_log_value = -std::numeric_limits<double>::infinity());

 private:
  DiscreteModel& model();
  void check_room(double bytes, Index line) const;

  Tokenizer* words_;
  Objective objective_;
  std::vector<int> label_counts_;
  Index labels_in_all_ = 0;
  std::shared_ptr<discrete::Names> names_ = std::make_shared<discrete::Names>();
  std::optional<DiscreteModel> model_;
  double bytes_ = 0;  // Of sparse factors.
  double checked_bytes_ = 1e6;
  std::vector<std::string> notes_;
};

}  // namespace dualfield::io
