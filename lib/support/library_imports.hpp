#pragma once

#include <initializer_list>
#include <string_view>

namespace dualfield {

/// A function to call in place of one that a shared library imports.
struct Redirection {
  template <class Function>
  Redirection(std::string_view import, Function* stand_in)
      : name(import), target(reinterpret_cast<void*>(stand_in)) {}

  std::string_view name;
  void* target;
};

/// Rewrites the global offset table of the shared library that holds `function`. That changes what
/// this one library calls, whichever part of the process loaded it first. Names that it does not
/// import are passed over. Throws Error if the table cannot be written.
void redirect_imports(const void* function, std::initializer_list<Redirection> redirections);

}  // namespace dualfield
