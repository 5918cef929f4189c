#pragma once

#include "bindings/value.hpp"
#include "conventions/names.hpp"
#include "conventions/words.hpp"
#include "dualfield/dualfield.hpp"

namespace dualfield::bindings {

/// An argument is of another type than its function takes.
class WrongType : public Error {
 public:
  using Error::Error;
};

/// A value from the caller, with its name for messages. Each reading throws WrongType or
/// InvalidInput if it does not apply. R has no scalars, so an array of one number serves as one.
class Argument {
 public:
  Argument(const Value& value, std::string name, int first_index)
      : value_(&value), name_(std::move(name)), first_index_(first_index) {}

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] int first_index() const { return first_index_; }
  template <class Kind>
  [[nodiscard]] const Kind* as() const {
    return std::get_if<Kind>(&value_->held);
  }
  [[nodiscard]] bool is_given() const { return as<std::monostate>() == nullptr; }

  /// A member of a record. It is not given if it is missing, or if the record is not given.
  [[nodiscard]] Argument operator[](std::string_view member) const;
  /// For a record whose names the user wrote: a misspelt one must not be ignored.
  void allow_only(std::initializer_list<std::string_view> members) const;
  /// Of a list, or none if it is not given.
  [[nodiscard]] std::vector<Argument> items() const;

  [[nodiscard]] double real() const;
  [[nodiscard]] Integer whole() const;
  [[nodiscard]] bool flag() const;
  [[nodiscard]] const std::string& word() const;

  [[nodiscard]] Array array() const;
  /// Of an array with at most one long axis.
  [[nodiscard]] Vector vector() const;
  /// The same, but one number stands for `count`.
  [[nodiscard]] Vector spread(Index count) const;
  [[nodiscard]] Matrix matrix() const;
  /// Of a sparse or a dense matrix. This is the only copy that the packages make of it.
  [[nodiscard]] SparseMatrix sparse() const;
  /// The same, but a vector is one row.
  [[nodiscard]] SparseMatrix rows() const;
  [[nodiscard]] std::vector<Index> counts() const;
  /// Counted from 0, however the caller counts.
  [[nodiscard]] std::vector<Index> indices() const;
  /// Of one of this argument's numbers.
  [[nodiscard]] Integer as_whole(double number) const;
  [[nodiscard]] int as_int(Integer number) const;

  /// Each leaves its target as it is unless the argument is given.
  void into(double& target) const;
  void into(int& target) const;
  void into(std::uint64_t& target) const;
  void into(bool& target) const;
  template <class Choice, std::size_t Count>
  void into(Choice& target, const conventions::Names<Choice, Count>& names) const {
    if (!is_given()) return;
    std::string choices;
    for (const auto& [name, choice] : names) {
      if (name == word()) {
        target = choice;
        return;
      }
      choices += (choices.empty() ? "\"" : ", \"") + std::string(name) + '"';
    }
    refuse("is \"" + word() + "\"; it must be one of " + choices);
  }
  template <class Target, class... Choices>
  void into(std::optional<Target>& target, const Choices&... choices) const {
    if (is_given()) into(target.emplace(), choices...);
  }

  /// The fault follows the argument's name.
  [[noreturn]] void refuse(const std::string& fault) const;
  [[noreturn]] void refuse_type(const std::string& wanted) const;

 private:
  const Value* value_;
  std::string name_;
  int first_index_;
};

/// With the last index fastest.
Vector flattened(const Array& array);
/// Such as 3 x 4.
std::string shape_text(const Shape& shape);

}  // namespace dualfield::bindings
