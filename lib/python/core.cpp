// dualfield._core: turns Python's objects into the values of the shared bindings, and back.

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string_view.h>

#include <exception>

#include "bindings/call.hpp"

namespace dualfield::python {
namespace {

namespace nb = nanobind;
using namespace bindings;

using Reals = nb::ndarray<const double, nb::device::cpu>;
template <class Number>
using Flat = nb::ndarray<const Number, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

Array view_of(const Reals& reals) {
  Array array{.data = reals.data(), .owner = std::make_shared<Reals>(reals)};
  for (std::size_t axis = 0; axis < reals.ndim(); ++axis) {
    array.shape.push_back(static_cast<Integer>(reals.shape(axis)));
    array.strides.push_back(reals.stride(axis));
  }
  return array;
}

template <class Whole>
Sparse sparse_view(std::string_view format, Integer rows, Integer columns, const Flat<Whole>& outer,
                   const Flat<Whole>& inner, const Flat<double>& values) {
  return {.layout = format == "csc"   ? Sparse::Layout::by_columns
                    : format == "csr" ? Sparse::Layout::by_rows
                                      : Sparse::Layout::triplets,
          .rows = rows,
          .columns = columns,
          .outer = std::span(outer.data(), outer.size()),
          .inner = std::span(inner.data(), inner.size()),
          .values = std::span(values.data(), values.size()),
          .owner = std::make_shared<std::tuple<Flat<Whole>, Flat<Whole>, Flat<double>>>(
              outer, inner, values)};
}

Value value_of(nb::handle object);

Record members_of(const nb::dict& members) {
  Record record;
  for (const auto [name, member] : members)
    record.emplace_back(nb::cast<std::string_view>(name), value_of(member));
  return record;
}

// _arguments.py has reduced every argument to these types.
Value value_of(nb::handle object) {
  if (object.is_none()) return {};
  if (nb::isinstance<nb::bool_>(object)) return nb::cast<bool>(object);
  if (nb::isinstance<nb::int_>(object)) return nb::cast<Integer>(object);
  if (nb::isinstance<nb::float_>(object)) return nb::cast<double>(object);
  if (nb::bytes bytes; nb::try_cast(object, bytes)) return std::string(bytes.c_str(), bytes.size());
  if (nb::isinstance<Handle>(object)) return nb::cast<Handle>(object);
  if (nb::isinstance<Sparse>(object)) return nb::cast<Sparse>(object);
  if (nb::isinstance<nb::dict>(object)) return members_of(nb::borrow<nb::dict>(object));
  if (!nb::isinstance<nb::list>(object)) return view_of(nb::cast<Reals>(object, false));
  List items;
  for (const nb::handle item : object) items.push_back(value_of(item));
  return items;
}

// The array shares the numbers, which nothing else holds any more.
template <class Number>
nb::object numpy_array(const Number* data, const Shape& shape, const Integer* strides,
                       const std::shared_ptr<const void>& owner) {
  using Owner = std::shared_ptr<const void>;
  static Number nothing{};
  const nb::capsule keeper(new Owner(owner),
                           [](void* kept) noexcept { delete static_cast<Owner*>(kept); });
  const std::vector<std::size_t> extents(shape.begin(), shape.end());
  return nb::cast(
      nb::ndarray<nb::numpy, Number>(data != nullptr ? const_cast<Number*>(data) : &nothing,
                                     extents.size(), extents.data(), keeper, strides));
}

struct ToPython {
  nb::object operator()(std::monostate /*none*/) const { return nb::none(); }
  nb::object operator()(const auto& plain) const { return nb::cast(plain, nb::rv_policy::copy); }

  // A message may quote a file that is not in UTF-8.
  nb::object operator()(const std::string& words) const {
    return nb::bytes(words.data(), words.size()).attr("decode")("utf-8", "replace");
  }

  nb::object operator()(const Array& array) const {
    nb::object reals = numpy_array(array.data, array.shape, array.strides.data(), array.owner);
    return array.is_whole ? reals.attr("astype")("int64") : reals;
  }

  nb::object operator()(const Sparse& matrix) const {
    const auto flat = [&](auto numbers) {
      return numpy_array(numbers.data(), {std::ssize(numbers)}, nullptr, matrix.owner);
    };
    return nb::module_::import_("scipy.sparse")
        .attr("csc_array")(nb::make_tuple(flat(matrix.values), flat(std::get<0>(matrix.inner)),
                                          flat(std::get<0>(matrix.outer))),
                           nb::make_tuple(matrix.rows, matrix.columns));
  }

  nb::object operator()(const List& items) const {
    nb::list list;
    for (const Value& item : items) list.append(std::visit(*this, item.held));
    return list;
  }

  nb::object operator()(const Record& members) const {
    nb::dict dictionary;
    for (const auto& [name, member] : members)
      dictionary[name.c_str()] = std::visit(*this, member.held);
    return dictionary;
  }
};

// What `watch` or a signal handler raises waits until the library has stopped.
nb::object call_without_gil(std::string_view function, const nb::dict& arguments,
                            const std::optional<nb::callable>& watch) {
  const Value given = members_of(arguments);
  std::exception_ptr raised;
  const auto may_go_on = [&](std::string_view stage, std::optional<double> fraction,
                             double seconds) {
    if (!watch) return true;
    const nb::gil_scoped_acquire gil;
    try {
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
      (*watch)(stage, fraction, seconds);
    } catch (...) {
      raised = std::current_exception();
    }
    return raised == nullptr;
  };
  const Record outcome = [&] {
    const nb::gil_scoped_release others_may_run;
    return call(function, given, {.first_index = 0, .may_go_on = may_go_on});
  }();
  if (raised != nullptr) std::rethrow_exception(raised);
  return ToPython()(outcome);
}

void define(nb::module_& core) {
  // Models that a program still holds as it exits are no fault.
  nb::set_leak_warnings(false);
  const nb::class_<Handle> handle(core, "Handle");
  const nb::class_<Sparse> sparse(core, "Sparse");
  core.def("sparse32", sparse_view<std::int32_t>);
  core.def("sparse64", sparse_view<std::int64_t>);
  core.def("call", call_without_gil, nb::arg("function"), nb::arg("arguments"),
           nb::arg("watch").none());
}

}  // namespace
}  // namespace dualfield::python

NB_MODULE(_core, core) { dualfield::python::define(core); }
