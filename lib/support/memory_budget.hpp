#pragma once

#include <cmath>
#include <optional>

#include "dualfield/errors.hpp"
#include "support/context.hpp"

/// What the current Context leaves to allocate. `held` is the caller's estimate of what its call
/// has allocated already. Where the limit covers the whole process, that is also measured.
namespace dualfield {

/// What is left of the limit, or else what is free.
double memory_budget(double held = 0);

/// Why `job` cannot have `bytes` more, or nothing if it can.
std::optional<OutOfMemory> memory_shortage(const char* job, double bytes, double held = 0);
void check_fits(const char* job, double bytes, double held = 0);

/// The least limit under which it could, and the refusal that names that, whatever the limit is.
double memory_need(double bytes, double held = 0);
OutOfMemory memory_refusal(const char* job, double bytes, double held = 0);

/// Whether a refusal names a higher limit than another. One that names none counts as the highest.
inline bool needs_more(const OutOfMemory& one, const OutOfMemory& other) {
  return one.least_limit().value_or(HUGE_VAL) > other.least_limit().value_or(HUGE_VAL);
}

/// The current context with a fixed share of the budget, for one part of a call.
[[nodiscard]] Context within_memory(double bytes);
/// The current context, for the parts of a call that do not know of some bytes that it holds.
[[nodiscard]] Context holding(double bytes);

}  // namespace dualfield
