#pragma once

#include <functional>
#include <vector>

#include "dualfield/matrices.hpp"

namespace dualfield::test {

/// A call of the API, reduced to a vector that depends on all of its work.
using Job = std::function<Vector()>;

/// Every Gaussian method on a lattice and off one, a fill and a MAP search, on about side^2 nodes.
/// They leave the threads to the caller's Run.
std::vector<Job> one_job_of_each_kind(int side);

}  // namespace dualfield::test
