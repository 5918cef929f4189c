#pragma once

#include <dlfcn.h>

namespace dualfield::benchmarks {

/// Gives a peer's BLAS this many threads, for as long as it lives. CHOLMOD's own OpenMP loops are
/// turned off, because they fight those threads for the cores.
class PeerThreads {
 public:
  explicit PeerThreads(int count)
      : threads_(exchange("openblas_get_num_threads", "openblas_set_num_threads", count)),
        levels_(exchange("omp_get_max_active_levels", "omp_set_max_active_levels", 0)) {}
  ~PeerThreads() {
    exchange("openblas_get_num_threads", "openblas_set_num_threads", threads_);
    exchange("omp_get_max_active_levels", "omp_set_max_active_levels", levels_);
  }
  PeerThreads(const PeerThreads&) = delete;
  PeerThreads& operator=(const PeerThreads&) = delete;

 private:
  static int exchange(const char* getter, const char* setter, int value) {
    const auto get = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, getter));
    if (get == nullptr) return value;
    const int before = get();
    reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, setter))(value);
    return before;
  }

  int threads_;
  int levels_;
};

}  // namespace dualfield::benchmarks
