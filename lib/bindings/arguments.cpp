#include "bindings/arguments.hpp"

#include <cmath>

#include "bindings/results.hpp"

namespace dualfield::bindings {

Argument Argument::operator[](std::string_view member) const {
  static const Value missing;
  const Value* found = &missing;
  if (const auto* const record = as<Record>()) {
    const auto entry = std::ranges::find(*record, member, &Record::value_type::first);
    if (entry != record->end()) found = &entry->second;
  } else if (is_given() && (as<List>() == nullptr || !as<List>()->empty())) {
    refuse_type("a set of named values");
  }
  return {*found, std::string(member) + (name_.empty() ? "" : " of " + name_), first_index_};
}

void Argument::allow_only(std::initializer_list<std::string_view> members) const {
  if (as<Record>() == nullptr) return;
  for (const auto& entry : *as<Record>()) {
    if (std::ranges::count(*as<Record>(), entry.first, &Record::value_type::first) > 1)
      refuse("has '" + entry.first + "' twice");
    if (std::ranges::count(members, entry.first) > 0) continue;
    std::string known;
    for (const std::string_view member : members)
      known.append(known.empty() ? "" : ", ").append(member);
    throw WrongType("'" + entry.first + "' is not known in " + name_ + ", which takes " + known);
  }
}

std::vector<Argument> Argument::items() const {
  std::vector<Argument> all;
  if (!is_given()) return all;
  if (as<List>() == nullptr) refuse_type("a list");
  for (const Value& item : *as<List>())
    all.emplace_back(item, "item " + std::to_string(all.size() + first_index_) + " of " + name_,
                     first_index_);
  return all;
}

double Argument::real() const {
  if (const auto* const number = as<double>()) return *number;
  if (const auto* const number = as<Integer>()) return static_cast<double>(*number);
  if (const auto* const numbers = as<Array>(); numbers != nullptr && numbers->size() == 1)
    return *numbers->data;
  refuse_type("a number");
}

Integer Argument::whole() const {
  return as<Integer>() != nullptr ? *as<Integer>() : as_whole(real());
}

Integer Argument::as_whole(double number) const {
  if (number != std::floor(number))
    refuse("holds " + conventions::shortest(number) + ", which is not a whole number");
  if (std::abs(number) > 0x1p53)
    refuse("holds " + conventions::shortest(number) + ", which is too large");
  return static_cast<Integer>(number);
}

int Argument::as_int(Integer number) const {
  if (!std::in_range<int>(number))
    refuse("holds " + std::to_string(number) + ", which is too large");
  return static_cast<int>(number);
}

bool Argument::flag() const {
  if (as<bool>() == nullptr) refuse_type("true or false");
  return *as<bool>();
}

const std::string& Argument::word() const {
  if (as<std::string>() == nullptr) refuse_type("a string");
  return *as<std::string>();
}

Array Argument::array() const {
  if (const auto* const numbers = as<Array>()) return *numbers;
  if (as<double>() != nullptr || as<Integer>() != nullptr)
    return array_of(Vector(Vector::Constant(1, real())));
  if (as<List>() == nullptr) refuse_type("an array of numbers");
  Vector numbers(std::ssize(*as<List>()));
  std::ranges::transform(items(), numbers.begin(), &Argument::real);
  return array_of(std::move(numbers));
}

Vector Argument::vector() const {
  const Array numbers = array();
  if (std::ranges::count(numbers.shape, 1) + 1 < std::ssize(numbers.shape))
    refuse("must be a vector, but its shape is " + shape_text(numbers.shape));
  return flattened(numbers);
}

Vector Argument::spread(Index count) const {
  Vector given = vector();
  if (given.size() == 1) return Vector::Constant(count, given[0]);
  return given;
}

Matrix Argument::matrix() const {
  const Array numbers = array();
  if (numbers.shape.size() != 2)
    refuse("must be a matrix, but its shape is " + shape_text(numbers.shape));
  return flattened(numbers).reshaped<Eigen::RowMajor>(numbers.shape[0], numbers.shape[1]);
}

std::vector<Index> Argument::counts() const {
  std::vector<Index> all;
  for (const double number : vector()) all.push_back(as_whole(number));
  return all;
}

std::vector<Index> Argument::indices() const {
  std::vector<Index> all = counts();
  for (Index& index : all) index -= first_index_;
  return all;
}

void Argument::into(double& target) const {
  if (is_given()) target = real();
}

void Argument::into(int& target) const {
  if (is_given()) target = as_int(whole());
}

void Argument::into(std::uint64_t& target) const {
  if (!is_given()) return;
  if (whole() < 0) refuse("is " + std::to_string(whole()) + "; it must be 0 or more");
  target = whole();
}

void Argument::into(bool& target) const {
  if (is_given()) target = flag();
}

void Argument::refuse(const std::string& fault) const { throw InvalidInput(name_ + ' ' + fault); }

void Argument::refuse_type(const std::string& wanted) const {
  throw WrongType(name_ + " must be " + wanted);
}

Vector flattened(const Array& array) {
  Vector numbers(array.size());
  if (numbers.size() > 0)
    array.for_each([next = numbers.data()](double number) mutable { *next++ = number; });
  return numbers;
}

std::string shape_text(const Shape& shape) {
  std::string words;
  for (const Integer extent : shape) words += (words.empty() ? "" : " x ") + std::to_string(extent);
  return words.empty() ? "that of one number" : words;
}

}  // namespace dualfield::bindings
