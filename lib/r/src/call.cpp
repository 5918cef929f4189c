// Turns R's objects into the values of the shared bindings, and back.
//
// R leaves by longjmp after an error or an interrupt, which would skip C++'s destructors. So
// whatever may do that runs in guarded(), and owns nothing that has one.

#include "bindings/call.hpp"

#include <algorithm>
#include <array>
#include <csetjmp>

#define R_NO_REMAP
#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>
#include <Rinternals.h>

namespace dualfield::r {
namespace {

using namespace bindings;

// False if R is on its way out. `token` then holds that way, and otherwise protects the result.
template <class Work>
bool guarded(SEXP token, Work work) {
  std::jmp_buf landing;
  if (setjmp(landing) != 0) return false;
  R_UnwindProtect([](void* erased) { return (*static_cast<Work*>(erased))(); }, &work,
                  [](void* place, Rboolean jumps) {
                    if (jumps != FALSE) std::longjmp(*static_cast<std::jmp_buf*>(place), 1);
                  },
                  &landing, token);
  return true;
}

// Compact vectors, such as 1:n, allocate at their first use. After this, reading cannot fail.
SEXP materialized(SEXP object) {
  R_CheckStack();
  const int type = TYPEOF(object);
  if (type == REALSXP) REAL_RO(object);
  if (type == INTSXP || type == LGLSXP) INTEGER_RO(object);
  if (type == STRSXP) STRING_PTR_RO(object);
  if (type == VECSXP) materialized(Rf_getAttrib(object, R_NamesSymbol));
  for (R_xlen_t index = 0; type == VECSXP && index < XLENGTH(object); ++index)
    materialized(VECTOR_ELT(object, index));
  return object;
}

Array view_of(SEXP numbers) {
  Array array{.shape = {XLENGTH(numbers)}};
  if (SEXP dim = Rf_getAttrib(numbers, R_DimSymbol); dim != R_NilValue) {
    array.shape.clear();
    for (int axis = 0; axis < LENGTH(dim); ++axis) array.shape.push_back(INTEGER_ELT(dim, axis));
  }
  for (Integer stride = 1; const Integer extent : array.shape)
    array.strides.push_back(std::exchange(stride, stride * extent));
  if (TYPEOF(numbers) == REALSXP) {
    array.data = REAL_RO(numbers);
    return array;
  }
  const auto reals = std::make_shared<std::vector<double>>(XLENGTH(numbers));
  std::ranges::transform(std::span(INTEGER_RO(numbers), reals->size()), reals->begin(),
                         [](int whole) { return whole == NA_INTEGER ? NA_REAL : whole; });
  array.data = reals->data();
  array.owner = reals;
  return array;
}

// In the order of sparse_view() in arguments.R.
Value sparse_view(SEXP parts) {
  for (int part = 0; part < 4; ++part) {
    if (XLENGTH(parts) != 4 || TYPEOF(VECTOR_ELT(parts, part)) != (part < 3 ? INTSXP : REALSXP) ||
        XLENGTH(VECTOR_ELT(parts, 0)) != 4)
      return Handle();
  }
  const auto wholes = [&](int part) {
    return std::span(INTEGER_RO(VECTOR_ELT(parts, part)), XLENGTH(VECTOR_ELT(parts, part)));
  };
  SEXP values = VECTOR_ELT(parts, 3);
  return Sparse{.layout = static_cast<Sparse::Layout>(wholes(0)[0]),
                .rows = wholes(0)[1],
                .columns = wholes(0)[2],
                .outer = wholes(1),
                .inner = wholes(2),
                .values = std::span(REAL_RO(values), XLENGTH(values)),
                .is_mirrored = wholes(0)[3] != 0};
}

Value value_of(SEXP object);

Value value_of_list(SEXP list) {
  if (Rf_inherits(list, "dualfield_sparse") != FALSE) return sparse_view(list);
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  List items;
  Record members;
  for (R_xlen_t index = 0; index < XLENGTH(list); ++index) {
    Value item = value_of(VECTOR_ELT(list, index));
    if (names == R_NilValue) {
      items.push_back(std::move(item));
    } else {
      members.emplace_back(CHAR(STRING_ELT(names, index)), std::move(item));
    }
  }
  return names == R_NilValue ? Value(std::move(items)) : Value(std::move(members));
}

// What has no counterpart becomes an empty handle, which the bindings refuse by its name.
Value value_of(SEXP object) {
  const int type = TYPEOF(object);
  if (type == NILSXP) return {};
  if (type == VECSXP) return value_of_list(object);
  if (type == STRSXP && XLENGTH(object) == 1 && STRING_ELT(object, 0) != NA_STRING)
    return std::string(CHAR(STRING_ELT(object, 0)));
  if (type == LGLSXP && XLENGTH(object) == 1 && Rf_isArray(object) == FALSE &&
      LOGICAL_ELT(object, 0) != NA_LOGICAL)
    return LOGICAL_ELT(object, 0) != 0;
  if (Rf_isNumeric(object) != FALSE) return view_of(object);
  if (type == EXTPTRSXP && R_ExternalPtrTag(object) == Rf_install("dualfield") &&
      R_ExternalPtrAddr(object) != nullptr)
    return *static_cast<const Handle*>(R_ExternalPtrAddr(object));
  return Handle();
}

// With the first index fastest.
template <class Number>
Number* copy_axes(const Array& array, std::size_t axes, const double* from, Number* to) {
  if (axes == 0) *to++ = static_cast<Number>(*from);
  for (Integer index = 0; axes > 0 && index < array.shape[axes - 1]; ++index)
    to = copy_axes(array, axes - 1, from + index * array.strides[axes - 1], to);
  return to;
}

template <class Container>
SEXP wholes_of(const Container& numbers) {
  SEXP wholes = Rf_allocVector(INTSXP, std::ssize(numbers));
  std::ranges::copy(numbers, INTEGER(wholes));
  return wholes;
}

struct ToR {
  SEXP operator()(std::monostate /*none*/) const { return R_NilValue; }
  SEXP operator()(bool flag) const { return Rf_ScalarLogical(flag ? 1 : 0); }
  SEXP operator()(double real) const { return Rf_ScalarReal(real); }
  SEXP operator()(Integer whole) const { return Rf_ScalarInteger(static_cast<int>(whole)); }
  SEXP operator()(const std::string& words) const { return Rf_mkString(words.c_str()); }

  SEXP operator()(const Array& array) const {
    SEXP numbers = PROTECT(Rf_allocVector(array.is_whole ? INTSXP : REALSXP, array.size()));
    if (array.size() > 0 && array.is_whole)
      copy_axes(array, array.shape.size(), array.data, INTEGER(numbers));
    if (array.size() > 0 && !array.is_whole)
      copy_axes(array, array.shape.size(), array.data, REAL(numbers));
    if (array.shape.size() > 1) Rf_setAttrib(numbers, R_DimSymbol, wholes_of(array.shape));
    UNPROTECT(1);
    return numbers;
  }

  SEXP operator()(const Sparse& matrix) const {
    SEXP kind = PROTECT(R_do_MAKE_CLASS("dgCMatrix"));
    SEXP sparse = PROTECT(R_do_new_object(kind));
    const auto assign = [&](const char* slot, SEXP value) {
      PROTECT(value);
      R_do_slot_assign(sparse, Rf_install(slot), value);
      UNPROTECT(1);
      return value;
    };
    assign("Dim", wholes_of(std::array{matrix.rows, matrix.columns}));
    assign("p", wholes_of(*std::get_if<0>(&matrix.outer)));
    assign("i", wholes_of(*std::get_if<0>(&matrix.inner)));
    std::ranges::copy(matrix.values,
                      REAL(assign("x", Rf_allocVector(REALSXP, std::ssize(matrix.values)))));
    UNPROTECT(2);
    return sparse;
  }

  SEXP operator()(const Handle& handle) const {
    SEXP pointer = PROTECT(R_MakeExternalPtr(nullptr, Rf_install("dualfield"), R_NilValue));
    R_RegisterCFinalizer(pointer,
                         [](SEXP dead) { delete static_cast<Handle*>(R_ExternalPtrAddr(dead)); });
    R_SetExternalPtrAddr(pointer, new (std::nothrow) Handle(handle));
    UNPROTECT(1);
    return pointer;
  }

  SEXP operator()(const List& items) const {
    SEXP list = PROTECT(Rf_allocVector(VECSXP, std::ssize(items)));
    for (R_xlen_t index = 0; index < std::ssize(items); ++index)
      SET_VECTOR_ELT(list, index, std::visit(*this, items[index].held));
    UNPROTECT(1);
    return list;
  }

  SEXP operator()(const Record& members) const {
    SEXP list = PROTECT(Rf_allocVector(VECSXP, std::ssize(members)));
    SEXP names = PROTECT(Rf_allocVector(STRSXP, std::ssize(members)));
    for (R_xlen_t index = 0; index < std::ssize(members); ++index) {
      SET_STRING_ELT(names, index, Rf_mkChar(members[index].first.c_str()));
      SET_VECTOR_ELT(list, index, std::visit(*this, members[index].second.held));
    }
    Rf_setAttrib(list, R_NamesSymbol, names);
    UNPROTECT(2);
    return list;
  }
};

// Gives R its chance to see Ctrl-C, and then calls watch(stage, fraction, seconds).
SEXP report(SEXP watch, std::string_view stage, std::optional<double> fraction, double seconds) {
  R_CheckUserInterrupt();
  if (watch == R_NilValue) return R_NilValue;
  SEXP request = PROTECT(Rf_lang4(watch, R_NilValue, R_NilValue, R_NilValue));
  SETCADR(request, Rf_ScalarString(Rf_mkCharLen(stage.data(), static_cast<int>(stage.size()))));
  SETCADDR(request, Rf_ScalarReal(fraction.value_or(NA_REAL)));
  SETCADDDR(request, Rf_ScalarReal(seconds));
  Rf_eval(request, R_GlobalEnv);
  UNPROTECT(1);
  return R_NilValue;
}

// A null pointer if R is on its way out, and R's NULL if memory ran out on this side.
SEXP outcome_of(SEXP function, SEXP arguments, SEXP watch, SEXP token) noexcept try {
  bool stays = true;
  const auto may_go_on = [&](std::string_view stage, std::optional<double> fraction,
                             double seconds) {
    return stays = stays && guarded(token, [&] { return report(watch, stage, fraction, seconds); });
  };
  const Record outcome = call(CHAR(STRING_ELT(function, 0)), value_of(arguments),
                              {.first_index = 1, .may_go_on = may_go_on});
  SEXP result = nullptr;
  if (stays) guarded(token, [&] { return result = ToR()(outcome); });
  return result;
} catch (const std::exception&) {
  return R_NilValue;
}

SEXP call_library(SEXP function, SEXP arguments, SEXP watch) {
  materialized(arguments);
  SEXP token = PROTECT(R_MakeUnwindCont());
  SEXP outcome = outcome_of(function, arguments, watch, token);
  if (outcome == nullptr) R_ContinueUnwind(token);
  if (outcome == R_NilValue) Rf_error("there is not enough memory for the arguments");
  UNPROTECT(1);
  return outcome;
}

}  // namespace
}  // namespace dualfield::r

// NOLINTNEXTLINE(readability-identifier-naming): R looks for this name.
extern "C" attribute_visible void R_init_dualfield(DllInfo* module) {
  static const std::array<R_CallMethodDef, 2> routines{
      {{"dualfield_call",
        reinterpret_cast<DL_FUNC>(reinterpret_cast<void (*)()>(dualfield::r::call_library)), 3}}};
  R_registerRoutines(module, nullptr, routines.data(), nullptr, nullptr);
  R_useDynamicSymbols(module, FALSE);
}
