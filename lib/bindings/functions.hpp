#pragma once

#include <map>

#include "bindings/arguments.hpp"

/// All that the packages can call, by name. An argument that is left out keeps the library's
/// default.
namespace dualfield::bindings {

using Functions = std::map<std::string_view, Value (*)(const Argument&)>;

Functions model_functions();
Functions effect_functions();
Functions solver_functions();
Functions fill_functions();
Functions discrete_functions();

}  // namespace dualfield::bindings
