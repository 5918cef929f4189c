#include "linalg/dense/blas_threads.hpp"

#include <dlfcn.h>

#include <condition_variable>
#include <mutex>

namespace dualfield::linalg {
namespace {

// Which BLAS and which OpenMP stand behind CHOLMOD is only known at run time.
struct Setting {
  Setting(const char* getter, const char* setter)
      : get(reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, getter))),
        set(reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, setter))) {}
  [[nodiscard]] bool exists() const { return get != nullptr && set != nullptr; }

  int (*get)();
  void (*set)(int);
};

// A BLAS built on OpenMP needs its parallel regions, and can hang without them.
bool blas_runs_on_openmp() {
  const auto threading = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "openblas_get_parallel"));
  return threading == nullptr || threading() == 2;
}

struct Process {
  Setting blas{"openblas_get_num_threads", "openblas_set_num_threads"};
  Setting openmp_levels{"omp_get_max_active_levels", "omp_set_max_active_levels"};
  bool may_silence_openmp = openmp_levels.exists() && !blas_runs_on_openmp();
  std::mutex mutex;
  std::condition_variable released;
  int scopes = 0;
  int count = 0;
  int host_count = 0;
};

Process& process() {
  static Process instance;
  return instance;
}

}  // namespace

BlasThreads::BlasThreads(int count) {
  Process& shared = process();
  if (shared.blas.exists()) {
    std::unique_lock lock(shared.mutex);
    shared.released.wait(lock, [&] { return shared.scopes == 0 || shared.count == count; });
    if (shared.scopes++ == 0) {
      shared.host_count = shared.blas.get();
      shared.count = count;
      shared.blas.set(count);
    }
  }
  // CHOLMOD asks for four threads whatever the machine has. This setting is per thread.
  if (shared.may_silence_openmp) {
    host_openmp_levels_ = shared.openmp_levels.get();
    shared.openmp_levels.set(0);
  }
}

BlasThreads::~BlasThreads() {
  Process& shared = process();
  if (host_openmp_levels_ >= 0) shared.openmp_levels.set(host_openmp_levels_);
  if (!shared.blas.exists()) return;
  const std::scoped_lock lock(shared.mutex);
  if (--shared.scopes == 0) {
    shared.blas.set(shared.host_count);
    shared.released.notify_all();
  }
}

}  // namespace dualfield::linalg
