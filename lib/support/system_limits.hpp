#pragma once

#include <string>

/// What the machine, and the limits set on this process, leave for it to use. `root` stands for
/// "/", so that tests can supply /proc and /sys.
namespace dualfield {

/// The cores that the process may run on, and that its control groups give it the time of.
int available_cores();
double cores_in_quota(const std::string& root = "");

/// The least of what is free on the machine, in the process's control group and in each group above
/// it, and under `ulimit -v` and `ulimit -d`. Some processes may share all but those two.
double available_memory(const std::string& root = "", int processes = 1);

/// What the process has in memory, once the allocator has returned what it can, and the most that
/// it has had.
struct ResidentMemory {
  double now;
  double peak;
};
ResidentMemory resident_memory();

/// Whether either of those two ulimits is set.
bool address_space_is_limited();

/// Gives the system what many small allocations have left free, which large ones would not reuse.
void return_free_memory();

}  // namespace dualfield
