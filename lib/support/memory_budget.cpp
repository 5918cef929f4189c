#include "support/memory_budget.hpp"

#include <algorithm>
#include <cmath>

#include "support/messages.hpp"
#include "support/system_limits.hpp"

namespace dualfield {
namespace {

constexpr double least_process_limit = 32e6;
// Code and stacks that have not been touched yet.
constexpr double untouched_bytes = 3e6;
// From one run to the next, huge pages and shared libraries change the size by about this much.
constexpr double varying_bytes = 6e6;
// A peak this far above the limit still passes, since it varies a little from run to run.
constexpr double tolerated_peak = 1.04;

double memory_limit() { return Context::current().resources.memory_limit; }
bool covers_process() { return Context::current().limits_whole_process && memory_limit() > 0; }

// To the digits that byte_size() prints, so that the printed limit suffices too.
double rounded_up(double bytes) {
  const double unit = std::pow(10, std::floor(std::log10(std::max(bytes, 1e3))) - 2);
  return std::ceil(bytes / unit) * unit;
}

}  // namespace

double memory_budget(double held) {
  // The allocator may keep some of what is freed, and other processes grow.
  if (memory_limit() == 0)
    return 0.95 * available_memory("", Context::current().crowding.on_machine);
  held += Context::current().held_bytes;
  if (!covers_process()) return memory_limit() - held;
  const ResidentMemory resident = resident_memory();
  const double most = std::max(memory_limit(), least_process_limit);
  if (resident.peak > tolerated_peak * most) return -1;
  return std::min(memory_limit() - held, most - resident.now - untouched_bytes);
}

std::optional<OutOfMemory> memory_shortage(const char* job, double bytes, double held) {
  // Reading the system's figures would take longer than a small job itself.
  constexpr double always_free = 1e7;
  if ((memory_limit() == 0 && bytes <= always_free) || bytes <= memory_budget(held))
    return std::nullopt;
  return memory_refusal(job, bytes, held);
}

void check_fits(const char* job, double bytes, double held) {
  if (const auto shortage = memory_shortage(job, bytes, held)) throw OutOfMemory(*shortage);
}

double memory_need(double bytes, double held) {
  double need = bytes + held + Context::current().held_bytes;
  if (Context::current().limits_whole_process) {
    const ResidentMemory resident = resident_memory();
    const double total = std::max(resident.peak, 1.005 * (resident.now + bytes) + untouched_bytes);
    if (total + varying_bytes > least_process_limit) need = std::max(need, total + varying_bytes);
  }
  return rounded_up(need);
}

OutOfMemory memory_refusal(const char* job, double bytes, double held) {
  const double need = memory_need(bytes, held);
  std::string room = byte_size(memory_limit()) + " is allowed";
  if (memory_limit() == 0) {
    room = byte_size(memory_budget()) + " is free";
    if (need > 1.05 * bytes) room += text(" beside the ", byte_size(need - bytes), " in use");
  }
  return OutOfMemory(text(job, " needs about ", byte_size(need), " of memory, but only ", room),
                     need);
}

Context within_memory(double bytes) {
  Context::View share = Context::current();
  share.resources.memory_limit = std::max(bytes, 1.0);
  share.limits_whole_process = false;
  share.held_bytes = 0;
  return Context(share);
}

Context holding(double bytes) {
  Context::View rest = Context::current();
  rest.held_bytes += bytes;
  return Context(rest);
}

}  // namespace dualfield
