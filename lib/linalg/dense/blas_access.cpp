// How a Blas gets one thread and its work space, without disturbing the host's use of BLAS.

#include <dlfcn.h>
#include <sys/mman.h>

#include <condition_variable>
#include <mutex>
#include <vector>

#include "dualfield/errors.hpp"
#include "linalg/dense/blas.hpp"
#include "support/context.hpp"
#include "support/process_state.hpp"
#include "support/system_limits.hpp"

namespace dualfield::linalg {
namespace {

// OpenBLAS maps this much for each call that is under way at once, and keeps it for later calls.
constexpr std::size_t openblas_buffer_bytes = std::size_t{129} << 20;

// Which BLAS and which OpenMP are loaded is only known at run time. Null if there is none.
template <class Function>
Function* loaded(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_DEFAULT, name));
}

struct Setting {
  Setting(const char* getter, const char* setter)
      : get(loaded<int()>(getter)), set(loaded<void(int)>(setter)) {}
  [[nodiscard]] bool exists() const { return get != nullptr && set != nullptr; }

  int (*get)();
  void (*set)(int);
};

bool can_map(std::size_t bytes) {
  void* const memory =
      mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return memory != MAP_FAILED && munmap(memory, bytes) == 0;
}

struct LoadedBlas {
  // OpenBLAS's pthreads build has one thread count for the process. Its OpenMP build follows the
  // calling thread's OpenMP setting.
  int (*threading)() = loaded<int()>("openblas_get_parallel");
  bool has_own_threads = threading != nullptr && threading() == 1;
  Setting threads{"openblas_get_num_threads", "openblas_set_num_threads"};
  Setting openmp_threads{"omp_get_max_threads", "omp_set_num_threads"};
  Setting openmp_levels{"omp_get_max_active_levels", "omp_set_max_active_levels"};
  void* (*take_buffer)(int) = loaded<void*(int)>("blas_memory_alloc");
  void (*return_buffer)(void*) = loaded<void(void*)>("blas_memory_free");

  std::mutex mutex;
  std::condition_variable released;
  int users = 0;
  int host_threads = 0;
  int buffers = 0;  // Those that OpenBLAS is known to have mapped.

  [[nodiscard]] bool may_lack_buffers() const {
    return take_buffer != nullptr && return_buffer != nullptr &&
           Context::current().may_have_ulimit && address_space_is_limited();
  }

  // Has OpenBLAS map another buffer if all are in use, and if that leaves as much again for the
  // model. Returns false if it still has none.
  bool add_buffer_if_needed(std::unique_lock<std::mutex>& lock) {
    if (users < buffers || !can_map(2 * openblas_buffer_bytes)) return buffers > 0;
    released.wait(lock, [&] { return users == 0; });
    std::vector<void*> taken(buffers + 1);
    if (!can_map(2 * openblas_buffer_bytes)) return buffers > 0;
    for (void*& buffer : taken) buffer = take_buffer(0);
    for (void* const buffer : taken) return_buffer(buffer);
    ++buffers;
    return true;
  }
};

}  // namespace

bool Blas::is_usable() {
  auto& blas = process_state<LoadedBlas>();
  if (!blas.may_lack_buffers()) return true;
  std::unique_lock lock(blas.mutex);
  return blas.buffers > 0 || blas.add_buffer_if_needed(lock);
}

Blas::Blas() {
  auto& blas = process_state<LoadedBlas>();
  const bool rationed = blas.may_lack_buffers();
  std::unique_lock lock(blas.mutex);
  if (rationed) {
    if (!blas.add_buffer_if_needed(lock)) {
      throw OutOfMemory("the limit set by ulimit leaves no room for OpenBLAS's work space");
    }
    blas.released.wait(lock, [&] { return blas.users < blas.buffers; });
  }
  if (blas.users++ == 0 && blas.has_own_threads) {
    blas.host_threads = blas.threads.get();
    if (blas.host_threads > 1) blas.threads.set(1);
  }
  lock.unlock();
  // These settings belong to this thread. CHOLMOD asks for four threads whatever the first says.
  // An unknown BLAS may need its parallel regions, and hang without them.
  if (blas.openmp_threads.exists()) {
    host_openmp_threads_ = blas.openmp_threads.get();
    blas.openmp_threads.set(1);
  }
  if (blas.openmp_levels.exists() && blas.threading != nullptr) {
    host_openmp_levels_ = blas.openmp_levels.get();
    blas.openmp_levels.set(0);
  }
}

Blas::~Blas() {
  auto& blas = process_state<LoadedBlas>();
  if (host_openmp_levels_ >= 0) blas.openmp_levels.set(host_openmp_levels_);
  if (host_openmp_threads_ > 0) blas.openmp_threads.set(host_openmp_threads_);
  const std::scoped_lock lock(blas.mutex);
  if (--blas.users == 0 && blas.host_threads > 1) blas.threads.set(blas.host_threads);
  blas.released.notify_all();
}

}  // namespace dualfield::linalg
