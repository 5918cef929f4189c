#pragma once

namespace dualfield::linalg {

/// Sets the threads of BLAS, and silences CHOLMOD's own, for as long as it lives; then restores
/// the host's settings.
///
/// OpenBLAS has one thread count for the whole process. Scopes that want the same count share it,
/// and one that wants another waits its turn, so concurrent solvers compute what they would alone.
/// Never nest different counts, and never call the user's code inside a scope.
class BlasThreads {
 public:
  explicit BlasThreads(int count);
  ~BlasThreads();
  BlasThreads(const BlasThreads&) = delete;
  BlasThreads& operator=(const BlasThreads&) = delete;

 private:
  int host_openmp_levels_ = -1;
};

/// OpenBLAS's threads meet by spinning at every call, which on a busy machine costs a time slice.
/// A job with fewer operations than this gains too little from them to risk that.
constexpr double least_work_for_blas_threads = 1e9;

}  // namespace dualfield::linalg
